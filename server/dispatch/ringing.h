/* Calling all phones of one dispatcher at once. The first to answer has the call. */
#pragma once

#include "gcr/registrations.h"
#include "sip/sip.h"

struct ringing;

/* The ringing is over, and freed, when either is called. */
struct ringing_ops {
	/* Adopt the session. */
	void (*answered)(void *owner, struct sip_session *session, const struct rtp_peer *peer, bool is_direct);
	/* With the cause of the last phone. */
	void (*failed)(void *owner, enum q850_cause cause);
};

/* The INVITE tells of the call, and need not be addressed. NULL if the dispatcher has no phone. */
struct ringing *ringing_start(const void *ctx, const struct gcr_dispatcher *dispatcher, const struct sip_invite *invite,
			      const struct ringing_ops *ops, void *owner);
void ringing_stop(struct ringing *ringing, enum q850_cause cause);
/* Whether a phone has said that it rings. This may be asked in the callbacks too. */
bool ringing_has_rung(const struct ringing *ringing);

/* For an anchor that cannot reach a phone which has registered here: address the INVITE to the one that it has
 * named. False if there is no such registration. */
bool ringing_address_for_anchor(struct sip_invite *invite, const struct gcr_dispatcher *dispatcher,
				const char *binding);
