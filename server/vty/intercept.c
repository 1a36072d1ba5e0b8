#include "server/vty/intercept.h"

#include <string.h>

#include <osmocom/vty/vector.h>
#include <osmocom/vty/vty.h>

#include "base/keymap.h"
#include "server/msc.h"

/* libosmovty exports its nodes, but declares them in no header. */
extern vector cmdvec;

/* From a command to a copy of it as it was. */
static struct keymap *originals;

void vty_intercept(int node, const char *text, vty_handler_h *handler)
{
	vector commands = ((struct cmd_node *)vector_slot(cmdvec, node))->cmd_vector;

	originals = originals ?: keymap_alloc(msc.ctx);
	for (unsigned int i = 0; i < vector_active(commands); i++) {
		struct cmd_element *command = vector_slot(commands, i);

		if (!command || keymap_get(originals, (uintptr_t)command) ||
		    (!strstr(command->string, text) && !strstr(command->doc, text)))
			continue;
		keymap_put(originals, (uintptr_t)command, talloc_memdup(originals, command, sizeof(*command)));
		command->func = handler;
	}
}

int vty_run_original(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	return ((struct cmd_element *)keymap_get(originals, (uintptr_t)self))->func(self, vty, argc, argv);
}

bool vty_typed_help_has(const struct cmd_element *command, int argc, const char *argv[], const char *text)
{
	for (unsigned int place = 0; place < vector_active(command->strvec); place++) {
		vector words = vector_slot(command->strvec, place);

		for (unsigned int i = 0; i < vector_active(words); i++) {
			const struct desc *word = vector_slot(words, i);
			bool was_typed = vector_active(words) == 1;

			for (int arg = 0; arg < argc; arg++)
				was_typed |= !strcmp(argv[arg], word->cmd);
			if (was_typed && word->str && strstr(word->str, text))
				return true;
		}
	}
	return false;
}

void vty_write_all_nodes(struct vty *vty)
{
	for (unsigned int i = 0; i < vector_active(cmdvec); i++) {
		const struct cmd_node *node = vector_slot(cmdvec, i);

		if (node && node->func && node->func(vty))
			vty_out(vty, "!\n");
	}
}
