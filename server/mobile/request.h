/* What a mobile has opened its connection for: how that is read, how much it matters, and how it is refused.
 * A function that refuses has told the mobile why. Its caller then clears the connection. */
#pragma once

#include "bssap/gcc.h"
#include "server/mobile/crowd.h"
#include "server/mobile/mobile.h"

enum purpose {
	FOR_LOCATION_UPDATE,
	FOR_SERVICE,
	FOR_IMMEDIATE_SETUP,
	/* An ordinary call, which we serve only if it goes to the confirmation centre. */
	FOR_REPORT,
};

struct request {
	struct mobile *mobile;
	enum purpose purpose;
	/* The set-up; or of a service request until then, its service and priority. */
	struct gcc_msg setup;
};

static inline bool is_gcc(const uint8_t *l3, size_t len)
{
	return len >= 2 && gcc_is_pdisc(l3[0]);
}

static inline bool is_cc_setup(const uint8_t *l3, size_t len)
{
	return len >= 2 && (l3[0] & 0x0f) == GSM48_PDISC_CC && (l3[1] & L3_TYPE_MASK) == GSM48_MT_CC_SETUP;
}

/* These two are false if there is nothing to serve. The identity has no type if it must be asked for. */
bool request_read_first(struct request *request, struct osmo_mobile_identity *identity, const uint8_t *l3, size_t len);
bool request_read_setup(struct request *request, const uint8_t *l3, size_t len);
void request_take_service(struct request *request, const struct mm_msg *msg);

enum rank request_rank(const struct request *request);
bool request_may_be_alarm(const struct request *request);

void request_reject(const struct request *request, enum gsm48_reject_value cause);
void request_terminate(const struct request *request, enum gcc_cause cause);
void request_reject_for_congestion(const struct request *request);
