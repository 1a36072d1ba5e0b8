#include "media/rtcp.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/core/utils.h>

#define VERSION_2 0x80
#define VERSION_MASK 0xc0
#define TYPE_SENDER_REPORT 200
#define TYPE_RECEIVER_REPORT 201
#define TYPE_DESCRIPTION 202
#define ITEM_CNAME 1
/* With the item's two octets and the closing zero, this fills whole words. */
#define CNAME_LEN 13
#define SAMPLES_IN_MS 8
#define MOST_LOST 0x7fffff

void rtcp_note_packet(struct rtcp_state *state, const struct rtp_packet *packet, bool is_speech, uint64_t now_ms)
{
	uint32_t transit = now_ms * SAMPLES_IN_MS - packet->timestamp;
	int16_t step = packet->sequence - state->highest_sequence;

	if (!state->received || state->ssrc != packet->ssrc)
		*state = (struct rtcp_state){
			.packets_sent = state->packets_sent,
			.octets_sent = state->octets_sent,
			.ssrc = packet->ssrc,
			.first_sequence = packet->sequence,
			.highest_sequence = packet->sequence,
			.transit = transit,
		};
	else if (step > 0)
		state->highest_sequence += step;
	state->received++;
	if (is_speech) {
		state->jitter += llabs((int32_t)(transit - state->transit)) - (state->jitter + 8) / 16;
		state->transit = transit;
	}
}

bool rtcp_read_sender(const uint8_t *data, size_t len, uint32_t *ssrc)
{
	if (len < 8 || (data[0] & VERSION_MASK) != VERSION_2 ||
	    (data[1] != TYPE_SENDER_REPORT && data[1] != TYPE_RECEIVER_REPORT))
		return false;
	*ssrc = osmo_load32be(data + 4);
	return true;
}

void rtcp_note_report(struct rtcp_state *state, const uint8_t *data, size_t len, uint64_t now_ms)
{
	if (data[1] != TYPE_SENDER_REPORT || len < 16)
		return;
	state->its_time = osmo_load32be(data + 10);
	state->its_time_came_ms = now_ms;
}

static uint8_t *put(uint8_t *at, uint32_t word)
{
	osmo_store32be(word, at);
	return at + 4;
}

static uint8_t *put_header(uint8_t *at, uint8_t type, uint8_t count, uint16_t words, uint32_t ssrc)
{
	return put(put(at, (uint32_t)(VERSION_2 | count) << 24 | type << 16 | words), ssrc);
}

/* 6.4.1 */
static uint8_t *put_reception(uint8_t *at, struct rtcp_state *state, uint64_t now_ms)
{
	uint32_t expected = state->highest_sequence - state->first_sequence + 1;
	int64_t newly_expected = expected - state->expected_before;
	int64_t newly_lost = newly_expected - (state->received - state->received_before);
	int64_t lost = OSMO_MAX(OSMO_MIN((int64_t)expected - state->received, MOST_LOST), -MOST_LOST);
	uint32_t fraction = newly_lost > 0 ? OSMO_MIN(newly_lost * 256 / newly_expected, 255) : 0;

	state->expected_before = expected;
	state->received_before = state->received;
	at = put(at, state->ssrc);
	at = put(at, fraction << 24 | (lost & 0xffffff));
	at = put(at, state->highest_sequence);
	at = put(at, state->jitter / 16);
	at = put(at, state->its_time);
	return put(at, state->its_time ? (now_ms - state->its_time_came_ms) * 65536 / 1000 : 0);
}

/* 6.4.1 lets a sender without a wall clock give the time since any start. */
size_t rtcp_write_report(struct rtcp_state *state, uint8_t data[RTCP_REPORT_SIZE], uint32_t ssrc, uint32_t timestamp,
			 uint64_t now_ms)
{
	bool has_news = state->received != state->received_before;
	uint8_t *at = put_header(data, TYPE_SENDER_REPORT, has_news, has_news ? 12 : 6, ssrc);

	at = put(at, now_ms / 1000);
	at = put(at, (now_ms % 1000 << 32) / 1000);
	at = put(at, timestamp);
	at = put(at, state->packets_sent);
	at = put(at, state->octets_sent);
	if (has_news)
		at = put_reception(at, state, now_ms);

	at = put_header(at, TYPE_DESCRIPTION, 1, 5, ssrc);
	*at++ = ITEM_CNAME;
	*at++ = CNAME_LEN;
	snprintf((char *)at, CNAME_LEN + 1, "vgcs-%08x", ssrc);
	return at + CNAME_LEN + 1 - data;
}
