/* What Sofia-SIP's user agent sends and receives on its own. It has no hooks for that, so three functions
 * of the library are wrapped or replaced: the dynamic linker finds ours first. */
#pragma once

#include <sofia-sip/msg.h>

#include "base/address.h"
#include "base/sip_uri.h"

void sip_wire_init(void);
void sip_wire_deinit(void);

/* Where a message has come from, or has gone to. */
struct osmo_sockaddr sip_wire_address(msg_t *msg);
struct sip_uri sip_wire_flow(msg_t *msg);
/* A TCP connection with that address is open. */
bool sip_wire_is_connected(const struct sip_uri *flow);
