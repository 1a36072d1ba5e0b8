/* Where messages are sent. A peer behind a NAT names addresses that we cannot reach, and one with only
 * a TCP connection may not listen at all. So both are reached the way that their own messages came. */
#pragma once

#include <sofia-sip/sip.h>

#include "base/sip_uri.h"

/* Amend a request's Via, so that its responses go to its source and to no other host (RFC 3581). */
void sip_route_response_to_source(msg_t *msg, sip_t *sip);

/* False, and the text is empty, if it does not fit or is no SIP URI. */
bool sip_route_write_uri(char text[SIP_CONTACT_SIZE], su_home_t *home, const url_t *url);
/* Of Route, Record-Route or Path headers. False, and the text is empty, if they do not fit. */
bool sip_route_write(char text[SIP_ROUTE_SIZE], su_home_t *home, const sip_route_t *route);

/* The URI names this numeric host, as opposed to another or any by name. */
bool sip_route_is_at(const url_t *url, const struct sip_uri *flow);

/* Learn from a message that begins a dialog or refreshes its target (RFC 3261 12). False if a text did not fit. */
bool sip_route_learn(struct sip_target *peer, su_home_t *home, const sip_t *sip, const struct sip_uri *source,
		     bool begins_dialog);
/* The host is empty if the target has no usable URI. */
struct sip_uri sip_route_next_hop(const struct sip_target *peer);
