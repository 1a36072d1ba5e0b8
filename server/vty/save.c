/* `write` on the VTY. libosmovty's own would let everybody read the file, which may hold a password, and would save
 * a routing context that the STP has assigned. At the next start that one may be another MSC's. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <osmocom/sigtran/osmo_ss7.h>

#include "base/private_file.h"
#include "server/msc.h"
#include "server/vty/intercept.h"
#include "server/vty/vty.h"

/* The application servers whose routing context is the operator's choice. */
static struct keymap *with_own_context;

static int note_routing_key(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	keymap_remove(with_own_context, (uintptr_t)vty->index);
	if (strtoul(argv[0], NULL, 10))
		keymap_put(with_own_context, (uintptr_t)vty->index, vty->index);
	return vty_run_original(self, vty, argc, argv);
}

static bool is_assigned(uint32_t context)
{
	struct osmo_ss7_instance *ss7 = osmo_ss7_instance_find(0);
	const struct osmo_ss7_as *as = ss7 ? osmo_ss7_as_find_by_rctx(ss7, context) : NULL;

	return as && !keymap_get(with_own_context, (uintptr_t)as);
}

static void forget_assigned_contexts(char *text)
{
	static const char command[] = "\n  routing-key ";

	for (char *number = text, *end; (number = strstr(number, command));) {
		number += strlen(command);
		if (is_assigned(strtoul(number, &end, 10)) && end > number) {
			*number = '0';
			memmove(number + 1, end, strlen(end) + 1);
		}
	}
}

/* NULL, with errno set, on failure. */
static char *running_config(void)
{
	int fd = memfd_create("configuration", MFD_CLOEXEC);
	struct vty *file = fd < 0 ? NULL : vty_new();
	char *text;
	size_t len;

	if (!file)
		return NULL;
	file->fd = fd;
	file->type = VTY_FILE;
	vty_out(file, "! Saved from the VTY of vgcs-msc " VGCS_VERSION "\n");
	vty_write_all_nodes(file);
	vty_flush(file);
	text = private_file_read(OTC_SELECT, talloc_asprintf(OTC_SELECT, "/proc/self/fd/%d", fd), &len);
	vty_close(file);
	if (text)
		forget_assigned_contexts(text);
	return text;
}

/* A new file is private. One that exists keeps its group and mode, and its old text goes to PATH.sav. */
static int save(const char *path)
{
	const char *text = running_config(), *old;
	struct stat before;
	bool exists = stat(path, &before) == 0;
	size_t len;
	int rc;

	if (!text)
		return -errno;
	old = private_file_read(OTC_SELECT, path, &len);
	rc = old ? private_file_write(talloc_asprintf(OTC_SELECT, "%s.sav", path), old, len) : 0;
	rc = rc ?: private_file_write(path, text, strlen(text));
	/* With another group, the old mode would let others in. */
	if (rc == 0 && exists)
		chmod(path, before.st_mode & (chown(path, before.st_uid, before.st_gid) == 0 ||
							      chown(path, -1, before.st_gid) == 0
						      ? ACCESSPERMS
						      : ACCESSPERMS & ~S_IRWXG));
	return rc;
}

static int write_file(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	const char *path = talloc_strdup(OTC_SELECT, argc ? argv[0] : host_config_file());
	char *target = realpath(path, NULL);
	int rc = save(target ?: path);

	free(target);
	if (rc < 0) {
		vty_out(vty, "%% Cannot save to %s: %s%s", path, strerror(-rc), VTY_NEWLINE);
		return CMD_WARNING;
	}
	host_config_set(path);
	vty_out(vty, "Configuration saved to %s%s", path, VTY_NEWLINE);
	return CMD_SUCCESS;
}

static int write_any(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	return (strstr(self->string, "terminal") ? vty_run_original : write_file)(self, vty, argc, argv);
}

void vty_save_init(void)
{
	with_own_context = keymap_alloc(msc.ctx);
	vty_intercept(L_CS7_AS_NODE, "routing-key ", note_routing_key);
	vty_intercept(ENABLE_NODE, "Write running configuration", write_any);
	vty_intercept(ENABLE_NODE, "copy running-config", write_file);
}
