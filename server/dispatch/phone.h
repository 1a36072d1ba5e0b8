/* A dispatcher's phone as a party of a bridge. */
#pragma once

#include "media/media.h"

/* One that wants to hear nothing has put us on hold (RFC 3264 8.4), and what it sends then is its music. */
static inline bool phone_may_be_heard(const struct rtp_peer *peer)
{
	return !peer->deaf && !peer->phone.mute;
}
