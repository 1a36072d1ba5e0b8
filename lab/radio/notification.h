/* NOTIFICATION/NCH, NOTIFICATION/FACCH and the rest octets of PAGING REQUEST TYPE 1 (3GPP TS 44.018 9.1.21a, 9.1.21b,
 * 10.5.2.23), of one call each. A ciphered call with a channel takes two segments: the second has VSTK_RAND. */
#pragma once

#include "lab/radio/rr_msg.h"

enum notification_way {
	ON_NCH,
	ON_FACCH,
	ON_PCH,
};

struct notification {
	enum notification_way way;
	/* The notification list number, which the FACCH does not have. On the PCH it may come without a call. */
	bool has_nln, lacks_call;
	uint8_t nln;
	/* It has only the reference and VSTK_RAND. On the FACCH, all that have those and no channel are taken for one.
	 */
	bool is_second;
	struct bssmap_call call;
	bool has_channel;
	struct channel_id channel;
	bool has_rand;
	uint64_t vstk_rand;
	/* The network has talker priority. The PCH does not say so. */
	bool has_priority;
	bool by_rach, emergency;
};

struct msgb *notification_encode(const struct notification *notification);
/* Of several calls on the NCH it gives the first. False for paging that has neither a call nor a number. */
bool notification_decode(struct notification *notification, const uint8_t *data, size_t len);
