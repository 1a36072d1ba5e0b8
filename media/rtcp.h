/* The reports of RFC 3550 6 between the bridge and one phone. */
#pragma once

#include "media/rtp.h"

#define RTCP_REPORT_SIZE 76

/* All zeros is a new one. */
struct rtcp_state {
	uint32_t packets_sent, octets_sent;

	/* Of the phone's stream, if any has been received. The sequence numbers are extended to 32 bits. */
	uint32_t ssrc, received, first_sequence, highest_sequence;
	uint32_t expected_before, received_before;
	/* The jitter is in sixteenths of a sample. */
	uint32_t transit, jitter;
	/* The middle of the time in its last sender report, and when that came. */
	uint32_t its_time;
	uint64_t its_time_came_ms;
};

/* Only speech has timestamps from which jitter can be told. */
void rtcp_note_packet(struct rtcp_state *state, const struct rtp_packet *packet, bool is_speech, uint64_t now_ms);
/* False if the packet does not begin with a report. */
bool rtcp_read_sender(const uint8_t *data, size_t len, uint32_t *ssrc);
/* Takes a packet that rtcp_read_sender() has accepted. */
void rtcp_note_report(struct rtcp_state *state, const uint8_t *data, size_t len, uint64_t now_ms);
/* A compound packet; returns its length. `timestamp` is our stream's at this moment. */
size_t rtcp_write_report(struct rtcp_state *state, uint8_t data[RTCP_REPORT_SIZE], uint32_t ssrc, uint32_t timestamp,
			 uint64_t now_ms);
