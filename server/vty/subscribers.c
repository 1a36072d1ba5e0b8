#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/vty/vty.h>

#include "server/msc.h"
#include "server/vty/vty.h"

#define GSUP_PORT 4222
#define A5_HELP "0 for none, 1 for A5/1, 3 for A5/3\n"

static const struct value_string unknown_talker_names[] = {
	{ UNKNOWN_TALKER_ASK, "ask" },
	{ UNKNOWN_TALKER_ALLOW, "allow" },
	{ UNKNOWN_TALKER_REFUSE, "refuse" },
	{},
};

DEFUN(cfg_hlr, cfg_hlr_cmd, "hlr A.B.C.D [<1-65535>]",
      "Authenticate mobiles with an HLR over GSUP" AT_START "Its address\nIts port, by default 4222\n")
{
	osmo_talloc_replace_string(msc.ctx, &msc.config.hlr_ip, argv[0]);
	msc.config.hlr_port = argc > 1 ? strtoul(argv[1], NULL, 10) : GSUP_PORT;
	return CMD_SUCCESS;
}

DEFUN(cfg_authentication, cfg_authentication_cmd, "authentication (required|optional)",
      "Choose what happens to a subscriber for whom the HLR has no key\nIt is rejected\nIt is served\n")
{
	msc.config.authentication_optional = !strcmp(argv[0], "optional");
	return CMD_SUCCESS;
}

DEFUN(cfg_outage, cfg_outage_cmd, "hlr-outage (reuse-vector|refuse)",
      "Choose what happens when the HLR is out of reach and a mobile's vectors have run out\n"
      "Its last challenge is repeated; without one, only an alarm is served\nIt is rejected\n")
{
	msc.config.reuse_vectors = !strcmp(argv[0], "reuse-vector");
	return CMD_SUCCESS;
}

DEFUN(cfg_immediate, cfg_immediate_cmd, "immediate-setup (authenticate|skip-authentication)",
      "Choose how IMMEDIATE SETUP is treated\nLike any other request\nAt once: anybody who knows a member's identity "
      "can call\n")
{
	msc.config.trust_immediate_setup = !strcmp(argv[0], "skip-authentication");
	return CMD_SUCCESS;
}

DEFUN(cfg_encryption, cfg_encryption_cmd, "encryption a5 <0-3> [<0-3>] [<0-3>]",
      "Cipher the dedicated link\nThe permitted algorithms\n" A5_HELP A5_HELP A5_HELP)
{
	uint8_t ciphers = 0;

	for (int i = 0; i < argc; i++)
		ciphers |= 1 << strtoul(argv[i], NULL, 10);
	if (ciphers & 1 << 2) {
		vty_out(vty, "%% A5/2 is broken, and is not offered%s", VTY_NEWLINE);
		return CMD_WARNING;
	}
	msc.config.ciphers = ciphers;
	return CMD_SUCCESS;
}

DEFUN(cfg_unknown_talker, cfg_unknown_talker_cmd, "unknown-talker (ask|allow|refuse)",
      "Choose what happens to a talker whose TMSI we do not know\n"
      "It is heard and asked for its IMSI; without an answer it keeps the uplink only in an emergency call\n"
      "It talks unchecked\nIt loses the uplink\n")
{
	msc.config.unknown_talker = get_string_value(unknown_talker_names, argv[0]);
	return CMD_SUCCESS;
}

DEFUN(cfg_revoked, cfg_revoked_cmd, "revoked-talker (reassign-cell|keep-cell)",
      "Choose what happens to the cell of a talker from whom the uplink is taken\n"
      "It gets a new channel, without which osmo-bsc leaves its uplink jammed\nNothing\n")
{
	msc.config.reassign_after_revoke = !strcmp(argv[0], "reassign-cell");
	return CMD_SUCCESS;
}

void vty_subscribers_write(struct vty *vty)
{
	const struct msc_config *config = &msc.config;

	if (config->hlr_ip)
		vty_out(vty, " hlr %s %u%s", config->hlr_ip, config->hlr_port, VTY_NEWLINE);
	vty_out(vty, " authentication %s%s", config->authentication_optional ? "optional" : "required", VTY_NEWLINE);
	vty_out(vty, " hlr-outage %s%s", config->reuse_vectors ? "reuse-vector" : "refuse", VTY_NEWLINE);
	vty_out(vty, " immediate-setup %s%s", config->trust_immediate_setup ? "skip-authentication" : "authenticate",
		VTY_NEWLINE);
	vty_out(vty, " encryption a5%s%s%s%s", config->ciphers & 1 ? " 0" : "", config->ciphers & 2 ? " 1" : "",
		config->ciphers & 8 ? " 3" : "", VTY_NEWLINE);
	vty_out(vty, " unknown-talker %s%s", get_value_string(unknown_talker_names, config->unknown_talker),
		VTY_NEWLINE);
	setting_write_text(vty, "revoked-talker", config->reassign_after_revoke ? "reassign-cell" : "keep-cell");
}

void vty_subscribers_init(void)
{
	install_element(MSC_NODE, &cfg_hlr_cmd);
	install_element(MSC_NODE, &cfg_authentication_cmd);
	install_element(MSC_NODE, &cfg_outage_cmd);
	install_element(MSC_NODE, &cfg_immediate_cmd);
	install_element(MSC_NODE, &cfg_encryption_cmd);
	install_element(MSC_NODE, &cfg_unknown_talker_cmd);
	install_element(MSC_NODE, &cfg_revoked_cmd);
}
