/* The legs that join the parts of a call in different MSCs. */
#pragma once

#include "server/call/call.h"
#include "server/inter_msc/e_interface.h"

/* In a relay, what comes over either link from the anchor is one voice. */
#define ANCHOR_VOICE UINT32_MAX

/* relay_leg.c, in the anchor */
void relay_legs_start(struct call *call, const struct gcr_area *area, const struct gcr_msc *origin);
/* Try a relay that is not in the call now, in one call or in all. */
void relay_leg_resume(struct leg *leg);
/* After a change of the register. */
void relay_legs_follow_takeovers(void);
void relay_legs_resume(struct reachability news);
bool relay_leg_is_down(const struct leg *leg);

/* anchor_leg.c, in a relay */
void anchor_leg_prepare(struct map_dialogue *dialogue, const struct map_op *invoke);
/* The anchor has dialled this leg's group call number. Takes the session. */
void anchor_leg_link(struct leg *leg, struct sip_session *session, const struct sip_request *request);

/* origin_out.c, in a relay: ask the anchor to set the call up for our caller. */
void origin_leg_dial(struct call *call, const struct gcr_msc *anchor, const char *imsi);
/* The caller has given up before the anchor answered. */
void origin_leg_cancel(struct call *call);
/* True until the anchor has said whether the call is our caller's. */
bool origin_leg_is_undecided(const struct call *call);

/* origin_in.c, in the anchor: a relay has dialled the call. Takes the session. */
void origin_leg_accept(struct sip_session *session, const struct sip_request *request, const struct gcr_msc *relay,
		       const struct gcr_call *entry);

static inline struct uplink_event e_uplink_event(const struct map_op *op, enum uplink_event_type type, uint32_t leg)
{
	return (struct uplink_event){ type, leg, op->has_talker_priority, op->talker_priority };
}
