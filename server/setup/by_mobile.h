/* How calls begin. */
#pragma once

#include "server/call/call.h"
#include "server/mobile/access.h"

/* A mobile's SETUP or IMMEDIATE SETUP. Takes over its connection. */
/* A call without an originator, its uplink free. Returns NULL, or why it cannot be started. */
const char *setup_by_operator(struct call_ref ref);

void setup_from_mobile(const struct mobile_setup *setup);

/* In the anchor: reach out to all cells, relays and called dispatchers. The originator must be set;
 * `origin` is the relay through which the call came, or NULL. */
void setup_spread(struct call *call, const struct gcr_call *entry, const struct gcr_msc *origin);

/* caller_leg.c */

/* In a relay the caller then waits until caller_accept() says that the call is its own. */
struct leg *caller_leg_alloc(struct call *call, const struct mobile_setup *setup);
void caller_accept(struct leg *leg);
/* Tell a mobile that it is not, or no longer, the caller, and clear its connection. */
void caller_dismiss(struct leg *leg, enum call_cause cause);

/* Answer a set-up that starts no call, and clear its connection. */
void setup_refuse(struct a_conn *conn, enum asci_service service, uint8_t ti, enum gcc_cause cause);
void setup_found_ongoing(struct a_conn *conn, uint8_t ti, const struct call *call);
