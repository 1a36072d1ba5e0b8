/* The Radio Resource messages that pass only between BSS and mobile (3GPP TS 44.018 9.1). */
#pragma once

#include "bssap/rr.h"

/* A channel as the Channel Description element gives it. */
struct channel_id {
	uint8_t chan_nr;
	uint16_t arfcn;
};

void rr_put_channel(uint8_t octets[3], struct channel_id id);
struct channel_id rr_get_channel(const uint8_t octets[3]);

/* CHANNEL RELEASE, UPLINK RELEASE, ASSIGNMENT COMPLETE or ASSIGNMENT FAILURE */
struct msgb *rr_with_cause(uint8_t type, uint8_t cause);
struct msgb *rr_assignment_command(struct channel_id id);
struct msgb *rr_uplink_busy(void);
struct msgb *rr_uplink_free(void);
bool rr_is_uplink_free(const uint8_t *data, size_t len);
