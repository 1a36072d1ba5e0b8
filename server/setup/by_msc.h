/* A call that another MSC brings to us. Both take the session. */
#pragma once

#include "server/call/call.h"

/* In the anchor: a relay has dialled the call for a mobile in its area (3GPP TS 43.068 11.4). */
void setup_from_relay(struct sip_session *session, const struct sip_request *request, const struct gcr_msc *relay,
		      const struct gcr_call *entry);
/* In a relay: the anchor has dialled the group call number that this leg holds (11.5). */
void setup_from_anchor(struct leg *anchor, struct sip_session *session, const struct sip_request *request);
