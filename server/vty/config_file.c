#include "server/vty/config_file.h"

#include <stdio.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/vty/vty.h>

#include "base/text_file.h"
#include "server/msc.h"
#include "server/vty/vty.h"

#define LARGEST_FILE (1 << 20)

static const char *explain(int rc)
{
	switch (rc) {
	case CMD_ERR_AMBIGUOUS:
		return "the command is ambiguous";
	case CMD_ERR_INCOMPLETE:
		return "the command is incomplete";
	case CMD_ERR_NO_MATCH:
		return "no such command here, or a value is out of range";
	case CMD_ERR_INVALID_INDENT:
		return "its indentation does not match the lines above";
	default:
		return "the value is refused";
	}
}

/* libosmovty's own report has no line number, and would print a URI with its password. */
static void report(const char *path, const char *text, long offset, int rc)
{
	const char *start = text;
	unsigned int line = 1;
	size_t len;

	for (long i = 0; i < offset - 1; i++) {
		if (text[i] == '\n') {
			line++;
			start = text + i + 1;
		}
	}
	start += strspn(start, " \t");
	len = strcspn(start, "\n");
	if (strcspn(start, "@=") < len)
		len = strcspn(start, " \t@=");
	fprintf(stderr, "%s:%u: error: '%.*s': %s\n", path, line, (int)OSMO_MIN(len, 80), start, explain(rc));
}

static bool run_commands(const char *path, struct text_file *file)
{
	FILE *stream = fmemopen(file->text, file->len + !file->len, "r");
	struct vty *vty = vty_new();
	int rc;

	vty->type = VTY_FILE;
	vty->node = CONFIG_NODE;
	vty->fd = fileno(stderr);
	rc = config_from_file(vty, stream);
	vty_close(vty);
	if (rc != CMD_SUCCESS)
		report(path, file->text, ftell(stream), rc);
	fclose(stream);
	return rc == CMD_SUCCESS;
}

bool config_file_load(const char *path)
{
	struct text_file file;
	int rc = text_file_read(&file, msc.ctx, path, LARGEST_FILE);
	bool loaded;

	if (rc < 0) {
		fprintf(stderr, "%s: error: %s\n", path, text_file_strerror(rc));
		return false;
	}
	loaded = run_commands(path, &file);
	talloc_free(file.text);
	/* `write` saves to this file. */
	host_config_set(path);
	if (loaded && !msc.config.name) {
		fprintf(stderr, "%s: error: the 'msc' block must have a 'name' from the register\n", path);
		return false;
	}
	return loaded;
}
