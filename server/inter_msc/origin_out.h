/* In a relay, the link by which our caller asks the anchor for the call. */
#pragma once

#include "server/call/call.h"
#include "server/inter_msc/e_interface.h"

void origin_leg_dial(struct call *call, const struct gcr_msc *anchor, const char *imsi);
/* True until the anchor has said whether the call is our caller's. */
bool origin_leg_is_undecided(const struct call *call);
