/* The `msc` node. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/vty/misc.h>
#include <osmocom/vty/vty.h>

#include "server/alert/alert.h"
#include "server/msc.h"
#include "server/vty/intercept.h"
#include "server/vty/vty.h"
#include "sip/sip.h"

DEFUN(cfg_msc, cfg_msc_cmd, "msc", "Configure the group call MSC\n")
{
	vty->node = MSC_NODE;
	return CMD_SUCCESS;
}

DEFUN(cfg_name, cfg_name_cmd, "name NAME", "Say which MSC of the register this is" AT_START "Its name in mscs.csv\n")
{
	return setting_set_text(&msc.config.name, argv[0]);
}

DEFUN(cfg_plmn, cfg_plmn_cmd, "plmn MCC MNC", "Set the network's identity\nMobile country code\nMobile network code\n")
{
	struct osmo_plmn_id plmn;

	if (osmo_mcc_from_str(argv[0], &plmn.mcc) < 0 || osmo_mnc_from_str(argv[1], &plmn.mnc, &plmn.mnc_3_digits) < 0)
		return setting_refuse(vty, "A PLMN is a country code of 3 digits and a network code of 2 or 3");
	msc.config.plmn = plmn;
	return CMD_SUCCESS;
}

DEFUN(cfg_register, cfg_register_cmd, "register URI",
      "Name the database of the Group Call Register" AT_START "Such as postgresql:///gcr\n")
{
	return setting_set_text(&msc.config.register_uri, argv[0]);
}

DEFUN(cfg_ongoing, cfg_ongoing_cmd, "on-going-call (busy|join)",
      "Choose the answer to a set-up for a call that is on-going\n"
      "TERMINATION with cause busy\nCONNECT as a mobile that is not the originator\n")
{
	msc.config.join_ongoing = !strcmp(argv[0], "join");
	return CMD_SUCCESS;
}

DEFUN(cfg_numbers, cfg_numbers_cmd, "group-call-numbers FIRST <0-1000000>",
      "Set the pool of numbers that anchors dial to reach this relay\nThe first number\nHow many there are\n")
{
	uint64_t first = strtoull(argv[0], NULL, 10);
	unsigned int size = strtoul(argv[1], NULL, 10);

	if (!is_digits(argv[0], 1, 15) || argv[0][0] == '0' || first + size > 1000000000000000ULL)
		return setting_refuse(vty, "Group call numbers have at most 15 digits, and no leading zero");
	msc.config.first_group_call_number = first;
	msc.config.group_call_numbers = size;
	return CMD_SUCCESS;
}

DEFUN(cfg_dial_prefix, cfg_dial_prefix_cmd, "dial-prefix (network|vgcs|vbs) DIGITS",
      "Set a part of the numbers of calls; all MSCs must agree\n"
      "Country code and national destination code, which may be dialled first\n"
      "What stands before the reference of a group call\nWhat stands before that of a broadcast call\n1 to 6 digits\n")
{
	return dial_plan_set(&msc.config.dial_plan, argv[0], argv[1])
		       ? CMD_SUCCESS
		       : setting_refuse(vty, "A prefix has 1 to 6 digits");
}

#define TIMER_HELP(id, name, default_ms, least_ms, description) description "\n"

DEFUN(cfg_timer, cfg_timer_cmd, "set in vty_config_init()", "Set a timer\n" MSC_TIMERS(TIMER_HELP) "Milliseconds\n")
{
	int timer = get_string_value(msc_timer_names, argv[0]);

	if (osmo_tdef_set(msc_tdefs, timer, strtoul(argv[1], NULL, 10), OSMO_TDEF_MS) < 0)
		return setting_refuse(vty, "This timer cannot be switched off");
	if (timer == T_SIP_PROBE && msc.sip)
		sip_agent_set_probe_interval(msc.sip, timer_ms(T_SIP_PROBE));
	return CMD_SUCCESS;
}

/* A file gets the URI whole, since it must load again. A terminal never sees a password. */
static void write_register(struct vty *vty, const char *uri)
{
	const char *at = uri ? strchr(uri, '@') : NULL;
	const char *authority = uri ? strstr(uri, "://") : NULL;
	bool has_password = (at && authority && memchr(authority + 3, ':', OSMO_MAX(at - authority - 3, 0))) ||
			    (uri && strstr(uri, "password"));

	if (has_password && vty->type != VTY_FILE)
		vty_out(vty, " ! register: not shown, because it holds a password%s", VTY_NEWLINE);
	else
		setting_write_text(vty, "register", uri);
}

static int write_config(struct vty *vty)
{
	const struct msc_config *config = &msc.config;

	vty_out(vty, "msc%s", VTY_NEWLINE);
	setting_write_text(vty, "name", config->name);
	vty_out(vty, " plmn %s %s%s", osmo_mcc_name(config->plmn.mcc),
		osmo_mnc_name(config->plmn.mnc, config->plmn.mnc_3_digits), VTY_NEWLINE);
	write_register(vty, config->register_uri);
	vty_subscribers_write(vty);
	vty_ordinary_write(vty);
	setting_write_text(vty, "on-going-call", config->join_ongoing ? "join" : "busy");
	vty_out(vty, " group-call-numbers %" PRIu64 " %u%s", config->first_group_call_number,
		config->group_call_numbers, VTY_NEWLINE);
	vty_resilience_write(vty);
	alerts_vty_write(vty);
	vty_dispatchers_write(vty);
	setting_write_text(vty, "dial-prefix network", config->dial_plan.network);
	setting_write_text(vty, "dial-prefix vgcs", config->dial_plan.service[ASCI_VGCS]);
	setting_write_text(vty, "dial-prefix vbs", config->dial_plan.service[ASCI_VBS]);
	for (const struct value_string *timer = msc_timer_names; timer->str; timer++) {
		if (timer_ms(timer->value) != msc_tdefs[timer->value - 1].default_val)
			vty_out(vty, " timer %s %lu%s", timer->str, timer_ms(timer->value), VTY_NEWLINE);
	}
	return CMD_SUCCESS;
}

static int set_for_next_start(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	int rc = vty_run_original(self, vty, argc, argv);

	if (rc == CMD_SUCCESS && vty->type != VTY_FILE && vty_typed_help_has(self, argc, argv, "(read at start)"))
		vty_out(vty, "This takes effect after 'write' and a restart.%s", VTY_NEWLINE);
	return rc;
}

static int set_only_in_file(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	return vty->type == VTY_FILE ? vty_run_original(self, vty, argc, argv)
				     : setting_refuse(vty, "Put this into the configuration file, and restart");
}

/* libosmo-sigtran keeps it to itself, and MAP's messages need it. */
static int note_network_indicator(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	static const struct value_string values[] = {
		{ 0, "international" }, { 1, "spare" }, { 2, "national" }, { 3, "reserved" }, {}
	};

	if (vty->index == osmo_ss7_instance_find(0))
		msc.config.network_indicator = get_string_value(values, argv[0]);
	return vty_run_original(self, vty, argc, argv);
}

void vty_config_init(void)
{
	static struct cmd_node node = { .node = MSC_NODE, .prompt = "%s(config-msc)# ", .vtysh = 1 };
	static struct cmd_element *const commands[] = {
		&cfg_name_cmd,	  &cfg_plmn_cmd,	&cfg_register_cmd, &cfg_ongoing_cmd,
		&cfg_numbers_cmd, &cfg_dial_prefix_cmd, &cfg_timer_cmd,
	};

	cfg_timer_cmd.string =
		vty_cmd_string_from_valstr(msc.ctx, msc_timer_names, "timer (", "|", ") <0-86400000>", 0);
	install_element(CONFIG_NODE, &cfg_msc_cmd);
	install_node(&node, write_config);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		install_element(MSC_NODE, commands[i]);
	vty_subscribers_init();
	vty_ordinary_init();
	vty_dispatchers_init();
	vty_resilience_init();
	alerts_vty_init();
	vty_intercept(MSC_NODE, AT_START, set_for_next_start);
	vty_intercept(MSC_NODE, "(only in the file)", set_only_in_file);
	vty_intercept(L_CS7_NODE, "network-indicator ", note_network_indicator);
	vty_save_init();
}
