#include "server/msc_node.h"

#include <osmocom/core/talloc.h>

#include "server/msc.h"

int setting_refuse(struct vty *vty, const char *reason)
{
	vty_out(vty, "%% %s%s", reason, VTY_NEWLINE);
	return CMD_WARNING;
}

int setting_set_text(char **setting, const char *value)
{
	osmo_talloc_replace_string(msc.ctx, setting, value);
	return CMD_SUCCESS;
}

void setting_write_text(struct vty *vty, const char *command, const char *value)
{
	if (value && value[0])
		vty_out(vty, " %s %s%s", command, value, VTY_NEWLINE);
}
