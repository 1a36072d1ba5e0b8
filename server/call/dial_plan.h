/* The telephone numbers of calls (3GPP TS 43.068 9.2 d): [CC NDC] prefix reference. */
#pragma once

#include "base/sip_uri.h"
#include "gcr/snapshot.h"
#include "sip/sip.h"

/* The short form, without CC and NDC. Returns `number`. */
const char *dial_plan_number(char number[SIP_USER_SIZE], struct call_ref ref);
/* The call that a dialled number leads to, or NULL. */
const struct gcr_call *dial_plan_resolve(const char *dialled);

/* An INVITE from us to a number at another MSC, for a call. False if either of us has no SIP URI. */
bool dial_plan_invite(struct sip_invite *invite, const struct gcr_msc *peer, const char *number, struct call_ref ref,
		      const struct osmo_sockaddr *rtp);
