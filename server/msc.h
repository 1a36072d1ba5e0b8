/* What the whole server shares: its settings, its log, and the services below it. */
#pragma once

#include <osmocom/core/logging.h>
#include <osmocom/gsm/gsm23003.h>

#include "gcr/client.h"
#include "gcr/dial_plan.h"
#include "server/counters.h"
#include "server/limits.h"
#include "server/timers.h"

enum {
	DMAIN,
	DGCR,
	DBSSAP,
	DMM,
	DCALL,
	DMAP,
	DSIP,
	DCBSP,
};

#define DTMF_SEQUENCE_SIZE 9

enum dtmf_action {
	DTMF_TERMINATE,
	DTMF_UNMUTE,
	DTMF_MUTE,
	DTMF_RESET_EMERGENCY,
	N_DTMF_ACTIONS,
};

/* What becomes of a talker whose TMSI we do not know. */
enum unknown_talker {
	UNKNOWN_TALKER_ASK,
	UNKNOWN_TALKER_ALLOW,
	UNKNOWN_TALKER_REFUSE,
};

struct msc_config {
	char *name;
	struct osmo_plmn_id plmn;
	/* NULL for the environment's. */
	char *register_uri;
	/* NULL for the default. */
	char *state_dir;
	bool is_redundant;
	char *own_sip_uri;
	/* That of `cs7 instance 0`. */
	uint8_t network_indicator;
	unsigned int limits[N_LIMITS];

	/* NULL: the register's list of subscribers decides, and nobody is authenticated. */
	char *hlr_ip;
	uint16_t hlr_port;
	bool authentication_optional, reuse_vectors, trust_immediate_setup;
	/* A bit for each permitted algorithm, A5/0 first. */
	uint8_t ciphers;
	enum unknown_talker unknown_talker;
	/* Give a cell a new channel after its talker was thrown off. */
	bool reassign_after_revoke;

	/* The point code of the MSC that serves everything but group calls, and owns the subscribers; 0 for none. */
	uint32_t ordinary_msc;
	/* What radios dial to report an emergency call; NULL for none. */
	char *confirmation_number;

	/* A set-up for an on-going call joins it, instead of being told "busy". */
	bool join_ongoing;

	uint64_t first_group_call_number;
	unsigned int group_call_numbers;

	/* NULL: the address of our SIP URI in the register. */
	char *sip_bind;
	char *rtp_bind;
	char *rtp_advertised;
	uint16_t first_rtp_port, last_rtp_port;
	/* 0 for one on each core. */
	unsigned int rtp_threads;

	struct dial_plan dial_plan;
	/* Only a DTMF sequence ends a call; a dispatcher who hangs up just leaves it. */
	bool terminate_by_dtmf_only;
	/* The talker hears a dispatcher who has dialled the call, without its asking. */
	bool unmute_on_joining;
	char dtmf[N_DTMF_ACTIONS][DTMF_SEQUENCE_SIZE];
};

struct msc {
	void *ctx;
	struct msc_config config;
	struct gcr_client *gcr;
	struct media *media;
	/* NULL if the register gives us no SIP URI. */
	struct sip_agent *sip;
	/* We are clearing our calls in order to exit, and take no new ones. */
	bool stopping;
	/* False while a redundant server stands by. It has no peers then but the database and the STPs. */
	bool is_serving;
};

extern struct msc msc;
extern const struct log_info msc_log_info;

/* Valid until control returns to the main loop. */
static inline const struct gcr_snapshot *msc_gcr(void)
{
	return gcr_client_snapshot(msc.gcr);
}
