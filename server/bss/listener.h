/* A mobile that answers a notification which has no channel (3GPP TS 44.018 3.3.3.2). Most BSCs tell it the channel
 * themselves. If one passes the response on, we ask it to. */
#pragma once

#include "server/mobile/mobile.h"

/* The message is COMPLETE LAYER 3 INFORMATION. False unless it has a NOTIFICATION RESPONSE. */
bool listener_take(struct a_conn *conn, const struct bssap_msg *msg);
