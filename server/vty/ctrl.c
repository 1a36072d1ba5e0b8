/* Our variables on the CTRL interface. libosmoctrl adds the rate counters. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/ctrl/control_cmd.h>

#include "server/call/call.h"
#include "server/setup/operator.h"
#include "server/vty/vty.h"

static int get_ongoing(struct ctrl_cmd *cmd, void *data)
{
	cmd->reply = talloc_asprintf(cmd, "%zu", calls_ongoing());
	return CTRL_CMD_REPLY;
}
CTRL_CMD_DEFINE_RO(ongoing, "calls-on-going");

/* "vgcs,10001299,terminate" */
static int set_action(struct ctrl_cmd *cmd, void *data)
{
	char *action = talloc_strdup(cmd, cmd->value);
	int service = get_string_value(asci_service_names, strsep(&action, ","));
	const char *reference = strsep(&action, ",");
	const char *objection = "The value is vgcs|vbs,REFERENCE," OPERATOR_ACTIONS;

	if (service >= 0 && action && is_digits(reference, 1, ASCI_REFERENCE_DIGITS))
		objection = operator_act((struct call_ref){ service, strtoul(reference, NULL, 10) }, action);
	cmd->reply = talloc_strdup(cmd, objection ?: "OK");
	return objection ? CTRL_CMD_ERROR : CTRL_CMD_REPLY;
}
CTRL_CMD_DEFINE_WO_NOVRF(action, "call");

void ctrl_commands_init(void)
{
	ctrl_cmd_install(CTRL_NODE_ROOT, &cmd_ongoing);
	ctrl_cmd_install(CTRL_NODE_ROOT, &cmd_action);
}
