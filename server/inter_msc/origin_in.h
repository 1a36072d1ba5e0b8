/* In the anchor, the link by which a relay has set the call up. */
#pragma once

#include "server/call/call.h"
#include "server/inter_msc/e_interface.h"

/* Takes the session, and tells the relay that the call is its caller's. */
struct leg *origin_leg_accept(struct call *call, struct sip_session *session, const char *relay);
/* Only once the call has a leg for that relay. */
void origin_leg_connect(struct leg *leg, const struct rtp_peer *peer);
