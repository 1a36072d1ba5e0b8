/* What all parts of vgcs-lab share. */
#pragma once

#include <osmocom/core/talloc.h>
#include <osmocom/gsm/gsm23003.h>

#include "gcr/snapshot.h"

struct lab {
	void *ctx;
	/* The whole network, as the register had it at our start. */
	const struct gcr_snapshot *gcr;
	struct osmo_plmn_id plmn;
	const char *stp_host;
	uint16_t stp_port;
	/* Where our cells have their speech. */
	const char *rtp_ip;
	bool verbose;
	/* Something happened that no correct network does. */
	bool deviated;
	/* Among faults, a correct network does such things too. */
	bool tolerates_deviations;
};

extern struct lab lab;

void lab_deviation(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* A line for the reader. It also goes into the capture, as a GSMTAP log message. */
void lab_say(const char *text);
/* NULL if no socket can be had. */
struct gsmtap_inst *lab_gsmtap(void);
uint64_t lab_now_us(void);

/* For text that is needed only until control returns to the main loop. */
#define TEXT(...) talloc_asprintf(OTC_SELECT, __VA_ARGS__)
