/* In a relay, what ties a call to its anchor. */
#pragma once

#include "server/call/call.h"
#include "server/inter_msc/e_interface.h"

void anchor_leg_prepare(struct map_dialogue *dialogue, const struct map_op *invoke);
/* The anchor has dialled this leg's group call number. Takes the session. Returns the area in which the call is now
 * to be set up, or NULL. */
const struct gcr_area *anchor_leg_link(struct leg *leg, struct sip_session *session, const struct sip_request *request);
