/* NOTIFICATION/NCH and NOTIFICATION/FACCH (3GPP TS 44.018 9.1.21a, 9.1.21b), of one call each. That
 * of a ciphered call comes in two segments: the first has the channel, the second VSTK_RAND. */
#pragma once

#include "lab/radio/rr_msg.h"

struct notification {
	/* A second segment on the NCH has only the reference. */
	struct bssmap_call call;
	bool has_channel;
	struct channel_id channel;
	bool has_rand;
	uint64_t vstk_rand;
	/* The network has talker priority. */
	bool has_priority;
	bool by_rach, emergency;
};

struct msgb *notification_encode_nch(const struct notification *notification);
struct msgb *notification_encode_facch(const struct notification *notification);
/* Either kind. Of several calls on the NCH it gives the first. */
bool notification_decode(struct notification *notification, const uint8_t *data, size_t len);
