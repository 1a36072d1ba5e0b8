/* Copies of what is on the air, as GSMTAP, for the capture. */
#pragma once

#include "lab/radio/rr_msg.h"

enum tap_channel {
	TAP_ACCESS_BURST,
	TAP_NCH,
	TAP_FACCH,
	TAP_SACCH,
};

void tap_send(enum tap_channel kind, const struct channel_id *channel, bool uplink, const uint8_t *l3, size_t len);
