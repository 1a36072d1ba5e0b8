/* The HLR, over Osmocom's GSUP. What it sends goes straight into the VLR's records. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include "base/asci.h"

enum hlr_answer {
	HLR_AGREES,
	HLR_REFUSES,
	HLR_IS_OUT_OF_REACH,
};

/* Somebody who waits for an answer. All zeros is one who does not. The waiter keeps the time. */
struct hlr_waiter {
	struct llist_head entry;
	bool is_waiting;
	const char *imsi;
	int request;
	/* Of a request that may have to be repeated. */
	struct msgb *copy;
	/* With a refusal, the cause of 3GPP TS 24.008 10.5.3.6. */
	void (*answered)(struct hlr_waiter *waiter, enum hlr_answer answer, uint8_t cause);
};

/* Does nothing unless an HLR is configured. */
void hlr_start(void);
bool hlr_is_configured(void);
/* False also for one that has stopped answering. */
bool hlr_is_up(void);

/* These are false, and nobody is called, if the HLR is out of reach. The waiter may be NULL; AUTS and
 * RAND are given only to resynchronise. */
bool hlr_request_vectors(struct hlr_waiter *waiter, const char *imsi, const uint8_t *auts, const uint8_t *rand);
bool hlr_update_location(struct hlr_waiter *waiter, const char *imsi);
void hlr_stop_waiting(struct hlr_waiter *waiter);

void hlr_report_failure(const char *imsi);
void hlr_purge(const char *imsi);
