/* Whether this MSC takes another call, and with which key. */
#pragma once

#include "server/call/call.h"

/* At a limit, end calls of lower priority if that makes room (3GPP TS 22.067). */
bool admission_make_room(enum emlpp priority, size_t cells);
void admission_enter(struct call *call);
void admission_leave(struct call *call);

/* In the anchor. All zeros if the group has no master key. */
struct call_key admission_key(const struct gcr_call *entry);
