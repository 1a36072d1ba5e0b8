/* The settings of the `msc` node that concern SIP, speech and dispatchers, and what is shown of phones. */
#include <stdlib.h>
#include <string.h>

#include "server/dispatch/registrar.h"
#include "server/msc.h"
#include "server/vty/vty.h"

#define IP_ARG "(A.B.C.D|X:X::X:X)"
#define IP_HELP "IPv4 address\nIPv6 address\n"

static const struct value_string dtmf_action_names[] = {
	{ DTMF_TERMINATE, "terminate" },
	{ DTMF_UNMUTE, "unmute" },
	{ DTMF_MUTE, "mute" },
	{ DTMF_RESET_EMERGENCY, "reset-emergency" },
	{},
};

DEFUN(cfg_sip_bind, cfg_sip_bind_cmd, "sip bind " IP_ARG,
      "SIP\nListen here, not at the host of our SIP URI" AT_START IP_HELP)
{
	return setting_set_text(&msc.config.sip_bind, argv[0]);
}

DEFUN(cfg_rtp_address, cfg_rtp_address_cmd, "rtp (bind|advertise) " IP_ARG,
      "Speech\nListen at this address" AT_START "Tell peers this address, as behind a NAT" AT_START IP_HELP)
{
	return setting_set_text(!strcmp(argv[0], "bind") ? &msc.config.rtp_bind : &msc.config.rtp_advertised, argv[1]);
}

DEFUN(cfg_rtp_ports, cfg_rtp_ports_cmd, "rtp port-range <1024-65534> <1024-65535>",
      "Speech\nEach call takes one even port of this range" AT_START "First port\nLast port\n")
{
	unsigned long first = strtoul(argv[0], NULL, 10), last = strtoul(argv[1], NULL, 10);

	if (first + first % 2 > last)
		return setting_refuse(vty, "The range has no even port");
	msc.config.first_rtp_port = first;
	msc.config.last_rtp_port = last;
	return CMD_SUCCESS;
}

DEFUN(cfg_dispatcher_release, cfg_dispatcher_release_cmd, "dispatcher-hang-up (terminates|leaves)",
      "Choose what happens when a dispatcher who may terminate hangs up\n"
      "The call ends\nThe call goes on; only the DTMF sequence ends it\n")
{
	msc.config.terminate_by_dtmf_only = !strcmp(argv[0], "leaves");
	return CMD_SUCCESS;
}

DEFUN(cfg_dispatcher_unmute, cfg_dispatcher_unmute_cmd, "dispatcher-unmute (by-dtmf|on-joining)",
      "Choose when the talker hears a dispatcher\n"
      "Only after its DTMF sequence\nAlso as soon as it has set the call up or dialled into it\n")
{
	msc.config.unmute_on_joining = !strcmp(argv[0], "on-joining");
	return CMD_SUCCESS;
}

DEFUN(cfg_dtmf, cfg_dtmf_cmd, "dtmf (terminate|unmute|mute|reset-emergency) SEQUENCE",
      "Set a dispatcher's DTMF sequence\nEnd the call\nLet the talker hear the downlink\nTake that back\n"
      "Reset the emergency mode\n"
      "3 to 8 of 0-9, *, # and A-D\n")
{
	size_t len = strlen(argv[1]);

	if (len < 3 || len >= DTMF_SEQUENCE_SIZE || strspn(argv[1], "0123456789*#ABCD") != len)
		return setting_refuse(vty, "A sequence has 3 to 8 of 0-9, *, # and A-D");
	osmo_strlcpy(msc.config.dtmf[get_string_value(dtmf_action_names, argv[0])], argv[1], DTMF_SEQUENCE_SIZE);
	return CMD_SUCCESS;
}

DEFUN(show_registrations, show_registrations_cmd, "show registrations",
      SHOW_STR "The phones of dispatchers, at whichever MSC they have registered\n")
{
	const struct gcr_snapshot *gcr = msc_gcr();
	const struct gcr_registration *phones[SIP_MOST_BINDINGS];
	char source[SIP_URI_SIZE];
	size_t total = 0;

	for (size_t i = 0; i < gcr->n_dispatchers; i++) {
		for (size_t n = registrar_find(gcr->dispatchers[i].name, phones); n--; total++)
			vty_out(vty, "%s %s at %s from %s for %u s%s", phones[n]->dispatcher, phones[n]->target.uri,
				phones[n]->msc, sip_uri_format(source, &phones[n]->target.flow),
				phones[n]->remaining_ms / 1000, VTY_NEWLINE);
	}
	vty_out(vty, "%zu in all%s", total, VTY_NEWLINE);
	return CMD_SUCCESS;
}

void vty_dispatchers_write(struct vty *vty)
{
	const struct msc_config *config = &msc.config;

	setting_write_text(vty, "sip bind", config->sip_bind);
	setting_write_text(vty, "rtp bind", config->rtp_bind);
	setting_write_text(vty, "rtp advertise", config->rtp_advertised);
	vty_out(vty, " rtp port-range %u %u%s", config->first_rtp_port, config->last_rtp_port, VTY_NEWLINE);
	setting_write_text(vty, "dispatcher-hang-up", config->terminate_by_dtmf_only ? "leaves" : "terminates");
	setting_write_text(vty, "dispatcher-unmute", config->unmute_on_joining ? "on-joining" : "by-dtmf");
	for (const struct value_string *action = dtmf_action_names; action->str; action++)
		vty_out(vty, " dtmf %s %s%s", action->str, config->dtmf[action->value], VTY_NEWLINE);
}

void vty_dispatchers_init(void)
{
	install_element_ve(&show_registrations_cmd);
	install_element(MSC_NODE, &cfg_sip_bind_cmd);
	install_element(MSC_NODE, &cfg_rtp_address_cmd);
	install_element(MSC_NODE, &cfg_rtp_ports_cmd);
	install_element(MSC_NODE, &cfg_dispatcher_release_cmd);
	install_element(MSC_NODE, &cfg_dispatcher_unmute_cmd);
	install_element(MSC_NODE, &cfg_dtmf_cmd);
}
