/* In a relay, the link by which our caller asks the anchor for the call. */
#pragma once

#include "server/call/call.h"
#include "server/inter_msc/e_interface.h"

void origin_leg_dial(struct call *call, const struct gcr_msc *anchor, const char *imsi);
/* The IMSI of our caller, while the anchor has yet to say whether the call is that one's. Otherwise NULL. */
const char *origin_leg_candidate(const struct call *call);
