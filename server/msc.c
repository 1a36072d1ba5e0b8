#include "server/msc.h"

#define LIMIT_DEFAULT(id, name, default_value, description) [id] = (default_value),

struct msc msc = {
	.config = {
		.plmn = { .mcc = 1, .mnc = 1 },
		/* Country code 999 is assigned to nobody. */
		.first_group_call_number = 99900000,
		.group_call_numbers = 10000,
		.limits = { MSC_LIMITS(LIMIT_DEFAULT) },
		.reuse_vectors = true,
		.ciphers = 1,
		.reassign_after_revoke = true,
		.first_rtp_port = 16384,
		.last_rtp_port = 32767,
		.dial_plan = DIAL_PLAN_DEFAULT,
		.dtmf = { [DTMF_TERMINATE] = "***", [DTMF_UNMUTE] = "###", [DTMF_MUTE] = "#**", [DTMF_RESET_EMERGENCY] = "*0*" },
	},
};

#define CATEGORY(id, text) [id] = { .name = #id, .description = (text), .enabled = 1, .loglevel = LOGL_NOTICE }

static const struct log_info_cat categories[] = {
	CATEGORY(DMAIN, "Start and stop"),
	CATEGORY(DGCR, "Group Call Register"),
	CATEGORY(DBSSAP, "A interface: BSCs and their connections"),
	CATEGORY(DMM, "Mobility management"),
	CATEGORY(DCALL, "Group and broadcast calls"),
	CATEGORY(DMAP, "MAP to other MSCs"),
	CATEGORY(DSIP, "SIP to dispatchers and other MSCs"),
	CATEGORY(DCBSP, "Cell broadcast"),
};

const struct log_info msc_log_info = { .cat = categories, .num_cat = ARRAY_SIZE(categories) };
