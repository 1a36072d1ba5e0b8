/* The originating mobile, while it has a channel of its own. */
#pragma once

#include "server/call/call.h"
#include "server/mobile/access.h"

/* In a relay the caller then waits until the anchor says that the call is its own. */
void caller_leg_start(struct call *call, const struct mobile_setup *setup);
