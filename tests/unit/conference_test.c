#include <errno.h>
#include <string.h>

#include <osmocom/core/talloc.h>

#include "base/address.h"
#include "media/conference.h"
#include "tests/unit/test.h"

enum {
	CELL_A = 1,
	CELL_B,
	DESK,
	PARTIES
};
#define DTMF_TYPE 101

static struct conference *conference;
static uint64_t now;
static struct {
	unsigned int count;
	struct rtp_packet last;
	uint8_t payload[FRAME_MAX_SIZE];
} got[PARTIES];
static char digits[8];
static bool audible;

static void on_send(void *data, const struct osmo_sockaddr *to, const uint8_t header[RTP_HEADER_SIZE],
		    const uint8_t *payload, size_t len)
{
	int party = osmo_sockaddr_port(&to->u.sa);
	struct rtp_packet packet;

	assert_int_equal(rtp_parse(&packet, header, RTP_HEADER_SIZE), 0);
	if (got[party].count++)
		assert_int_equal(packet.sequence, (uint16_t)(got[party].last.sequence + 1));
	got[party].last = packet;
	memcpy(got[party].payload, payload, len);
}

static void on_flush(void *data)
{
}

static void on_dtmf(void *data, uint32_t party, char digit)
{
	digits[strlen(digits)] = digit;
}

static void on_audible(void *data, bool is_audible)
{
	audible = is_audible;
}

static struct osmo_sockaddr address_of(int party)
{
	struct osmo_sockaddr address;

	address_parse(&address, "127.0.0.1", party);
	return address;
}

static void on_report(void *data, const struct osmo_sockaddr *to, const uint8_t *packet, size_t len)
{
	fail_msg("only phones get reports");
}

static void on_cells(void *data, const struct cell_frame *frame)
{
	struct osmo_sockaddr cell = address_of(CELL_B);

	on_send(data, &cell, frame->packet, frame->packet + RTP_HEADER_SIZE, GSM_FRAME_SIZE);
}

static struct rtp_peer pcma_at(struct osmo_sockaddr address)
{
	return (struct rtp_peer){
		.address = address, .codec = CODEC_PCMA, .payload_type = RTP_TYPE_PCMA, .dtmf_type = DTMF_TYPE
	};
}

/* All have A-law, so that a constant level can be followed through the mixer. */
static int set_up(void **state)
{
	static const struct conference_ops ops = { on_send, on_flush, on_dtmf, on_audible, on_report, on_cells };

	memset(got, 0, sizeof(got));
	audible = false;
	conference = conference_alloc(NULL, &ops, NULL, 0xfffffff0);
	for (int id = CELL_A; id < PARTIES; id++)
		conference_set_party(conference, &(struct bridge_party){
							 .id = id,
							 .voice = id,
							 .peer = pcma_at(address_of(id)),
							 .speech = id == DESK ? SPEECH_WHEN_AUDIBLE : SPEECH_WITH_FLOOR,
							 .hears_own_voice = id != DESK,
						 });
	return 0;
}

static int tear_down(void **state)
{
	return talloc_free(conference);
}

static int receive(int party, uint8_t type, uint32_t timestamp, const uint8_t *payload, size_t len)
{
	struct osmo_sockaddr from = address_of(party);
	uint8_t packet[RTP_HEADER_SIZE + 2 * FRAME_MAX_SIZE];

	rtp_write_header(packet, &(struct rtp_packet){ .payload_type = type, .timestamp = timestamp, .ssrc = party });
	memcpy(packet + RTP_HEADER_SIZE, payload, len);
	return conference_receive(conference, &from, packet, RTP_HEADER_SIZE + len, now);
}

static int speak(int party, uint32_t timestamp, int16_t level, size_t samples)
{
	uint8_t payload[2 * FRAME_MAX_SIZE];
	int16_t pcm[FRAME_SAMPLES] = { level };

	codec_encode(NULL, CODEC_PCMA, pcm, payload);
	memset(payload, payload[0], sizeof(payload));
	return receive(party, RTP_TYPE_PCMA, timestamp, payload, samples);
}

static void assert_hears(int party, int level)
{
	int16_t pcm[FRAME_SAMPLES];

	codec_decode(NULL, CODEC_PCMA, got[party].payload, pcm);
	assert_in_range(pcm[FRAME_SAMPLES - 1], level - level / 16, level + level / 16);
}

TEST(the_floor_chooses_the_source)
{
	speak(CELL_A, 0, 1000, FRAME_SAMPLES);
	conference_give_floor(conference, CELL_B);
	speak(CELL_A, 160, 1000, FRAME_SAMPLES);
	assert_int_equal(got[DESK].count, 0);
	speak(CELL_B, 0, 2000, FRAME_SAMPLES);
	assert_true(got[CELL_A].count == 1 && got[CELL_B].count == 1 && got[DESK].count == 1);
	assert_int_equal(speak(9, 0, 1000, FRAME_SAMPLES), -EPERM);
}

TEST(a_single_gsm_source_is_not_decoded)
{
	/* No coder would give this back. */
	static const uint8_t frame[33] = "\xd1 is GSM, and the rest is no SID.";
	struct osmo_sockaddr a = address_of(CELL_A), b = address_of(CELL_B);

	conference_set_party(conference,
			     &(struct bridge_party){ CELL_A, CELL_A, rtp_peer_gsm(&a), SPEECH_WITH_FLOOR, true });
	conference_set_party(conference,
			     &(struct bridge_party){ CELL_B, CELL_B, rtp_peer_gsm(&b), SPEECH_WITH_FLOOR, true });
	conference_give_floor(conference, CELL_A);
	assert_int_equal(receive(CELL_A, RTP_TYPE_GSM, 0, frame, sizeof(frame)), 0);
	assert_memory_equal(got[CELL_B].payload, frame, sizeof(frame));
	assert_int_equal(got[DESK].last.payload_type, RTP_TYPE_PCMA);
	assert_int_equal(receive(CELL_A, RTP_TYPE_GSM, 160, frame, 32), -EBADMSG);
}

TEST(timestamps_go_on_across_talkers)
{
	uint32_t first;

	conference_give_floor(conference, CELL_A);
	speak(CELL_A, 5000, 1000, FRAME_SAMPLES);
	first = got[DESK].last.timestamp;
	/* One frame is lost, and then comes late. */
	now += 2 * FRAME_MS;
	speak(CELL_A, 5320, 1000, FRAME_SAMPLES);
	speak(CELL_A, 5160, 1000, FRAME_SAMPLES);
	assert_true(got[DESK].count == 2 && got[DESK].last.timestamp == first + 320);

	now += 1000;
	conference_give_floor(conference, CELL_B);
	speak(CELL_B, 777777, 1000, FRAME_SAMPLES);
	assert_true(got[DESK].last.timestamp == first + 320 + 8000 && got[DESK].last.marker);
	speak(CELL_B, 777937, 1000, FRAME_SAMPLES);
	assert_true(got[DESK].last.timestamp == first + 480 + 8000 && !got[DESK].last.marker);
}

TEST(two_sources_are_mixed_and_a_dispatcher_does_not_hear_itself)
{
	/* Pairs of frames arrive in the wrong order, which the jitter buffer must mend. */
	static const int order[] = { 0, 2, 1, 4, 3, 6, 5, 7 };

	conference_give_floor(conference, CELL_A);
	for (int i = 0; i < 8; i++) {
		speak(CELL_A, order[i] * 160, 1000, FRAME_SAMPLES);
		speak(DESK, 99000 + order[i] * 160, 3000, FRAME_SAMPLES);
		assert_true(conference_needs_ticks(conference));
		conference_tick(conference, now += FRAME_MS);
		if (i >= 4) {
			assert_hears(CELL_B, 4000);
			assert_hears(DESK, 1000);
		}
	}
}

TEST(a_silent_dispatcher_is_no_source)
{
	speak(DESK, 0, 20, FRAME_SAMPLES);
	assert_true(!audible && !got[CELL_A].count);
	speak(DESK, 160, 3000, FRAME_SAMPLES);
	assert_true(audible && got[CELL_A].count == 1 && !got[DESK].count);
	conference_tick(conference, now += 1000);
	assert_true(!audible && !conference_needs_ticks(conference));
}

TEST(packets_of_other_lengths_become_whole_frames)
{
	for (int i = 0; i < 4; i++)
		speak(DESK, i * 240, 3000, 240);
	assert_int_equal(got[CELL_A].count, 6);
	for (int i = 0; i < 4; i++)
		speak(DESK, 960 + i * 80, 3000, 80);
	assert_int_equal(got[CELL_A].count, 8);
	assert_hears(CELL_A, 3000);
}

TEST(each_telephone_event_counts_once)
{
	for (int i = 0; i < 6; i++)
		receive(DESK, DTMF_TYPE, i / 3 * 800, (const uint8_t[]){ 10, 0, 0, 160 }, 4);
	receive(DESK, DTMF_TYPE, 1600, (const uint8_t[]){ 11, 0, 0, 160 }, 4);
	receive(DESK, DTMF_TYPE, 2400, (const uint8_t[]){ 99, 0, 0, 160 }, 4);
	assert_string_equal(digits, "**#");
}

static void receive_anything(const uint8_t *data, size_t len)
{
	struct osmo_sockaddr from = address_of(DESK);

	conference_receive(conference, &from, data, len, now);
}

TEST(headers_with_extensions_and_padding)
{
	struct octets octets = from_hex("b108000100000001000000020000000300000001aabbccdd11220002");
	struct rtp_packet packet;

	assert_int_equal(rtp_parse(&packet, octets.data, octets.len), 0);
	assert_true(packet.payload_len == 2 && packet.payload[0] == 0x11);
	mangle(octets, receive_anything);
}

#undef T
#define T(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
RUN_TESTS(T(the_floor_chooses_the_source), T(a_single_gsm_source_is_not_decoded), T(timestamps_go_on_across_talkers),
	  T(two_sources_are_mixed_and_a_dispatcher_does_not_hear_itself), T(a_silent_dispatcher_is_no_source),
	  T(packets_of_other_lengths_become_whole_frames), T(each_telephone_event_counts_once),
	  T(headers_with_extensions_and_padding))
