/* What the legs towards BSCs and mobiles share. */
#pragma once

#include "server/a_interface/a_interface.h"
#include "server/call/call.h"
#include "server/mobile/mobile.h"

/* Clear a connection ahead of all cells; the call stays in N4 until that is done. */
void call_clear_conn(struct call *call, struct a_conn *conn);
void call_clear_mobile(struct call *call, struct mobile *mobile);

static inline struct bssmap_call call_bssmap(const struct call *call)
{
	return (struct bssmap_call){ call->ref, call->priority, bssmap_key_number(&call->key) };
}
