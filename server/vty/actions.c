/* What an operator can do to a running call. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/vty/vty.h>

#include "server/call/call.h"
#include "server/vty/vty.h"

DEFUN(call_action, call_action_cmd, "call " SERVICE_ARG " <0-99999999> (terminate|revoke-uplink|get-status)",
      "Act on an on-going call\n" SERVICE_HELP "Its reference\n"
      "End it everywhere\nTake the uplink from the talker\nSend GET STATUS to a talker in our own cells\n")
{
	struct call *call = call_find(
		(struct call_ref){ get_string_value(asci_service_names, argv[0]), strtoul(argv[1], NULL, 10) });

	if (!call) {
		vty_out(vty, "%% No such call is on-going%s", VTY_NEWLINE);
		return CMD_WARNING;
	}
	if (!strcmp(argv[2], "terminate"))
		call_terminate(call, CAUSE_OPERATOR);
	else if (!strcmp(argv[2], "revoke-uplink"))
		call_uplink(call, UPLINK_REVOKE, NO_LEG);
	else
		talker_send(call, (struct gcc_msg){ .type = OSMO_GSM44068_MSGT_GET_STATUS });
	return CMD_SUCCESS;
}

void vty_actions_init(void)
{
	install_element(ENABLE_NODE, &call_action_cmd);
}
