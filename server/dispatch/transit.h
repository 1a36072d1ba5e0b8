/* A dispatcher whose phone is with this MSC, in a call that another one anchors. */
#pragma once

#include "gcr/snapshot.h"
#include "sip/sip.h"

/* Pass the call on to its anchor. Takes the session. */
void transit_start(struct sip_session *session, const struct sip_request *request, const struct gcr_call *entry,
		   const char *dispatcher);
/* Pass an anchor's call on to a phone that only we can reach. Takes the session. */
void transit_ring(struct sip_session *session, const struct sip_request *request,
		  const struct gcr_dispatcher *dispatcher);
void transits_release_all(void);
