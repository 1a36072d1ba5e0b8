/* What an operator can do to a call, in our words and in those of osmo-msc. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/vty/vty.h>

#include "server/setup/operator.h"
#include "server/vty/vty.h"

static int act(struct vty *vty, enum asci_service service, const char *reference, const char *action)
{
	const char *objection = operator_act((struct call_ref){ service, strtoul(reference, NULL, 10) }, action);

	if (objection)
		vty_out(vty, "%% %s%s", objection, VTY_NEWLINE);
	return objection ? CMD_WARNING : CMD_SUCCESS;
}

DEFUN(call_action, call_action_cmd, "call " SERVICE_ARG " <0-99999999> (" OPERATOR_ACTIONS ")",
      "Act on a call\n" SERVICE_HELP "Its reference\n"
      "Start it, with the uplink free\nEnd it everywhere\nTake the uplink from the talker\n"
      "Send GET STATUS to a talker in our own cells\nReset the emergency mode\n")
{
	return act(vty, get_string_value(asci_service_names, argv[0]), argv[1], argv[2]);
}

DEFUN(asci_action, asci_action_cmd, "asci (initiate|terminate) (vgc|vbc) <0-99999999>",
      "Group and broadcast calls\nStart a call\nEnd a call\nGroup call\nBroadcast call\nIts reference\n")
{
	return act(vty, !strcmp(argv[1], "vgc") ? ASCI_VGCS : ASCI_VBS, argv[2], argv[0]);
}

void vty_actions_init(void)
{
	install_element(ENABLE_NODE, &call_action_cmd);
	install_element(ENABLE_NODE, &asci_action_cmd);
}
