#include <stdlib.h>
#include <string.h>

#include <osmocom/vty/vty.h>

#include "server/alert/private.h"
#include "server/msc_node.h"

#define CBSP_HELP "Cell broadcast\n"

struct cbsp_config cbsp_config;

static int configure(enum cbsp_role role, const char *ip, const char *port)
{
	/* Links that exist would not fit another role. */
	if (msc.gcr)
		return CMD_WARNING;
	cbsp_config = (struct cbsp_config){ role, talloc_strdup(msc.ctx, ip),
					    port ? strtoul(port, NULL, 10) : CBSP_TCP_PORT };
	return CMD_SUCCESS;
}

DEFUN(cfg_client, cfg_client_cmd, "cbsp client [<1-65535>]",
      CBSP_HELP "Connect to each BSC's cbsp address (only in the file)\nIts port\n")
{
	return configure(CBSP_CLIENT, NULL, argc ? argv[0] : NULL);
}

DEFUN(cfg_server, cfg_server_cmd, "cbsp server (A.B.C.D|X:X::X:X) [<1-65535>]",
      CBSP_HELP "Let the BSCs connect (only in the file)\nOur IPv4 address\nOur IPv6 address\nOur port\n")
{
	return configure(CBSP_SERVER, argv[0], argc > 1 ? argv[1] : NULL);
}

DEFUN(cbsp_action, cbsp_action_cmd, "cbsp BSC (reset|load-query)",
      CBSP_HELP "A BSC's name\nClear its broadcasts, and write them again\nLog the load of its broadcast channels\n")
{
	struct cbsp_link *link = link_find(argv[0]);

	if (!link || !link->is_connected) {
		vty_out(vty, "%% There is no CBSP link to this BSC%s", VTY_NEWLINE);
		return CMD_WARNING;
	}
	(!strcmp(argv[1], "reset") ? link_reset : link_query_load)(link);
	return CMD_SUCCESS;
}

DEFUN(show_cbsp, show_cbsp_cmd, "show cbsp", SHOW_STR "The CBSP links, and each alert in each cell\n")
{
	struct cbsp_link *link;
	struct posting *posting;
	struct alert *alert;

	llist_for_each_entry(link, &cbsp_links, entry)
		vty_out(vty, "BSC %s %s%s", link->name,
			link->is_ready	     ? "ready"
			: link->is_connected ? "resetting"
					     : "down",
			VTY_NEWLINE);
	for_each_posting(posting, alert) {
		for (const struct posting_cell *cell = posting->cells; cell < posting->cells + posting->n_cells; cell++)
			vty_out(vty, "%s %u: cell " CELL_FMT " %s%s",
				alert->settings.number ? "alert" : asci_service_name(alert->call.service),
				(unsigned int)alert->settings.number ?: alert->call.number, CELL_ARGS(cell->id),
				cell->state, VTY_NEWLINE);
	}
	vty_out(vty, "%u alerts%s", llist_count(&all_alerts), VTY_NEWLINE);
	return CMD_SUCCESS;
}

void alerts_vty_write(struct vty *vty)
{
	if (cbsp_config.role == CBSP_CLIENT)
		vty_out(vty, " cbsp client %u%s", cbsp_config.port, VTY_NEWLINE);
	else if (cbsp_config.role == CBSP_SERVER)
		vty_out(vty, " cbsp server %s %u%s", cbsp_config.bind_ip, cbsp_config.port, VTY_NEWLINE);
}

void alerts_vty_init(void)
{
	install_element(MSC_NODE, &cfg_client_cmd);
	install_element(MSC_NODE, &cfg_server_cmd);
	install_element(ENABLE_NODE, &cbsp_action_cmd);
	install_element_ve(&show_cbsp_cmd);
}
