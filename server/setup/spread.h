/* In the anchor, what follows however a call has begun. */
#pragma once

#include "server/call/call.h"

/* Reach out to all cells, relays and called dispatchers. The originator must be set; `origin` is the relay through
 * which the call came, or NULL. */
void setup_spread(struct call *call, const struct gcr_call *entry, const struct gcr_msc *origin);
