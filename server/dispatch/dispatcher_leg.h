/* Dispatchers in a call. They are always the anchor's. */
#pragma once

#include "server/call/call.h"

/* Ring those that the register wants called at set-up. */
void dispatcher_legs_call(struct call *call, const struct gcr_call *entry);

/* Ring one who had dialled the call at the server that we have replaced. */
void dispatcher_leg_call_back(struct call *call, const struct gcr_call_dispatcher *rights);

/* An admitted dispatcher has dialled the call. Takes the session. */
void dispatcher_leg_join(struct call *call, struct sip_session *session, const struct sip_request *request,
			 const struct gcr_call_dispatcher *rights);
