/* The settings of the `msc` node that concern faults and overload, and the commands for a pair of servers. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/vty/misc.h>
#include <osmocom/vty/vty.h>

#include "media/media.h"
#include "server/msc.h"
#include "server/sigtran.h"
#include "server/standby/standby.h"
#include "server/vty/vty.h"
#include "sip/sip.h"

#define LIMIT_NAME(id, name, default_value, description) { id, name },
#define LIMIT_HELP(id, name, default_value, description) description "\n"

static const struct value_string limit_names[] = { MSC_LIMITS(LIMIT_NAME){} };

DEFUN(cfg_limit, cfg_limit_cmd, "set in vty_resilience_init()", "Set a limit\n" MSC_LIMITS(LIMIT_HELP) "The limit\n")
{
	msc.config.limits[get_string_value(limit_names, argv[0])] = strtoul(argv[1], NULL, 10);
	if (msc.sip)
		sip_agent_set_request_limit(msc.sip, msc.config.limits[LIMIT_SIP_REQUESTS]);
	return CMD_SUCCESS;
}

DEFUN(cfg_state_dir, cfg_state_dir_cmd, "state-directory PATH",
      "Keep the last snapshot, and call records that wait for the database, here" AT_START "A folder\n")
{
	osmo_talloc_replace_string(msc.ctx, &msc.config.state_dir, argv[0]);
	return CMD_SUCCESS;
}

DEFUN(cfg_threads, cfg_threads_cmd, "speech-threads <0-" OSMO_STRINGIFY_VAL(MEDIA_MOST_THREADS) ">",
      "Carry speech on so many threads" AT_START "0 for one on each core\n")
{
	msc.config.rtp_threads = strtoul(argv[0], NULL, 10);
	return CMD_SUCCESS;
}

DEFUN(cfg_redundant, cfg_redundant_cmd, "redundant [URI]",
      "Other servers are this MSC too; stand by until elected" AT_START "This server's SIP URI, if not the MSC's\n")
{
	struct sip_uri uri;

	if (argc && (sip_uri_parse(&uri, argv[0]) < 0 || uri.user[0])) {
		vty_out(vty, "%% That is not the SIP URI of a host, such as sip:192.0.2.1:5060%s", VTY_NEWLINE);
		return CMD_WARNING;
	}
	msc.config.is_redundant = true;
	osmo_talloc_replace_string(msc.ctx, &msc.config.own_sip_uri, argc ? argv[0] : NULL);
	return CMD_SUCCESS;
}

static void show_link(void *data, const char *name, const char *state)
{
	struct vty *vty = data;

	vty_out(vty, "link %s %s%s", name, state, VTY_NEWLINE);
}

DEFUN(show_standby, show_standby_cmd, "show standby",
      SHOW_STR "Our role among the MSC's servers, and our links to the STPs\n")
{
	struct standby_status status = standby_status();

	if (!strcmp(status.role, "standby"))
		vty_out(vty, "standby, %s%s%s", status.trouble ? "not ready: " : "ready", status.trouble ?: "",
			VTY_NEWLINE);
	else
		vty_out(vty, "%s, ready standbys %u%s", status.role, status.ready_standbys, VTY_NEWLINE);
	sigtran_each_link(show_link, vty);
	return CMD_SUCCESS;
}

DEFUN(show_standby_json, show_standby_json_cmd, "show standby json",
      SHOW_STR "Our role among the MSC's servers\nAs JSON\n")
{
	struct standby_status status = standby_status();
	json_t *json = json_pack("{ss ss? si sb}", "role", status.role, "trouble", status.trouble, "ready_standbys",
				 status.ready_standbys, "ss7_up", sigtran_is_up());
	char *text = json_dumps(json, JSON_COMPACT);

	vty_out(vty, "%s%s", text, VTY_NEWLINE);
	free(text);
	json_decref(json);
	return CMD_SUCCESS;
}

DEFUN(switchover, switchover_cmd, "switchover [force]",
      "Let the standby take over; either server takes this\nEven if a broadcast call is lost by that\n")
{
	const char *objection = standby_switch_over(argc);

	return objection ? setting_refuse(vty, objection) : CMD_SUCCESS;
}

void vty_resilience_write(struct vty *vty)
{
	const struct msc_config *config = &msc.config;

	for (const struct value_string *limit = limit_names; limit->str; limit++)
		vty_out(vty, " limit %s %u%s", limit->str, config->limits[limit->value], VTY_NEWLINE);
	if (config->rtp_threads)
		vty_out(vty, " speech-threads %u%s", config->rtp_threads, VTY_NEWLINE);
	if (config->state_dir)
		vty_out(vty, " state-directory %s%s", config->state_dir, VTY_NEWLINE);
	if (config->is_redundant)
		vty_out(vty, " redundant%s%s%s", config->own_sip_uri ? " " : "", config->own_sip_uri ?: "",
			VTY_NEWLINE);
}

void vty_resilience_init(void)
{
	cfg_limit_cmd.string = vty_cmd_string_from_valstr(msc.ctx, limit_names, "limit (", "|", ") <1-10000000>", 0);
	install_element(MSC_NODE, &cfg_limit_cmd);
	install_element(MSC_NODE, &cfg_state_dir_cmd);
	install_element(MSC_NODE, &cfg_threads_cmd);
	install_element(MSC_NODE, &cfg_redundant_cmd);
	install_element_ve(&show_standby_cmd);
	install_element_ve(&show_standby_json_cmd);
	install_element(ENABLE_NODE, &switchover_cmd);
}
