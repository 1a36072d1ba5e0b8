/* SYSTEM INFORMATION TYPE 10bis: the call's group channels in the neighbour cells (3GPP TS 44.018
 * 9.1.50a, 10.5.2.44a). This is the layout of a change request, which names a cell by its BSIC, not the published one.
 */
#pragma once

#include "lab/radio/rr_msg.h"

#define SI10BIS_MOST_NEIGHBOURS 5

struct neighbour {
	uint8_t bsic;
	/* A hopping one has an allocation of at least three octets. */
	struct channel_id channel;
	bool is_ciphered;
	/* The network has talker priority. */
	bool has_priority, by_rach;
};

struct si10bis {
	size_t n;
	struct neighbour neighbours[SI10BIS_MOST_NEIGHBOURS];
};

/* NULL if they do not fit into one message. */
struct msgb *si10bis_encode(const struct si10bis *si);
bool si10bis_decode(struct si10bis *si, const uint8_t *data, size_t len);
