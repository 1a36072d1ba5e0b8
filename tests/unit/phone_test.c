/* A phone in the bridge: its keys, its way through a NAT, and what it gets in a quiet call. */
#include <errno.h>
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/core/talloc.h>
#include <spandsp.h>

#include "base/address.h"
#include "media/conference.h"
#include "media/dtmf.h"
#include "media/rtcp.h"
#include "server/dispatch/keypad.h"
#include "tests/unit/test.h"

enum {
	CELL = 1,
	DESK,
	OTHER_DESK
};
#define NAT "198.51.100.1"
#define PRIVATE "192.168.7.2"
#define CELL_HOST "192.0.2.1"
#define END 0x80

static struct conference *conference;
static uint64_t now;
/* What has gone to anybody but the cell. */
static struct {
	unsigned int frames, reports;
	struct osmo_sockaddr to, report_to;
	struct rtp_packet last;
	uint8_t report[RTCP_REPORT_SIZE];
	int16_t pcm[16][FRAME_SAMPLES];
} got;
static unsigned int cell_frames;
static uint32_t last_keyed;

static struct osmo_sockaddr at(const char *ip, uint16_t port)
{
	struct osmo_sockaddr address;

	address_parse(&address, ip, port);
	return address;
}

static void assert_at(const struct osmo_sockaddr *address, const char *ip, uint16_t port)
{
	struct osmo_sockaddr wanted = at(ip, port);

	assert_int_equal(osmo_sockaddr_cmp(address, &wanted), 0);
}

static void on_send(void *data, const struct osmo_sockaddr *to, const uint8_t header[RTP_HEADER_SIZE],
		    const uint8_t *payload, size_t len)
{
	if (osmo_sockaddr_port(&to->u.sa) == CELL) {
		cell_frames++;
		return;
	}
	got.to = *to;
	rtp_parse(&got.last, header, RTP_HEADER_SIZE);
	codec_decode(NULL, CODEC_PCMA, payload, got.pcm[got.frames++ % ARRAY_SIZE(got.pcm)]);
}

static void on_report(void *data, const struct osmo_sockaddr *to, const uint8_t *packet, size_t len)
{
	got.reports++;
	got.report_to = *to;
	memcpy(got.report, packet, len);
}

static void on_dtmf(void *data, uint32_t party, char digit)
{
	last_keyed = party;
}

static void on_flush(void *data)
{
}

static void on_audible(void *data, bool is_audible)
{
}

static void set_phone(uint32_t id, uint16_t port)
{
	struct osmo_sockaddr nat = at(NAT, 0);
	struct rtp_peer peer = { .address = at(PRIVATE, port),
				 .codec = CODEC_PCMA,
				 .payload_type = RTP_TYPE_PCMA,
				 .dtmf_type = 96,
				 .phone = { .is_phone = true, .offered_dtmf_type = 101, .host = address_host(&nat) } };

	conference_set_party(conference, &(struct bridge_party){ id, id, peer, SPEECH_WHEN_AUDIBLE, false });
}

static int set_up(void **state)
{
	static const struct conference_ops ops = { on_send, on_flush, on_dtmf, on_audible, on_report, NULL };
	struct rtp_peer cell = { .address = at(CELL_HOST, CELL), .codec = CODEC_PCMA, .payload_type = RTP_TYPE_PCMA };

	memset(&got, 0, sizeof(got));
	cell_frames = 0;
	now = 100000;
	conference = conference_alloc(NULL, &ops, NULL, 7);
	conference_set_party(conference, &(struct bridge_party){ CELL, CELL, cell, SPEECH_WITH_FLOOR, false });
	conference_give_floor(conference, CELL);
	set_phone(DESK, 7078);
	return 0;
}

static int tear_down(void **state)
{
	return talloc_free(conference);
}

/* Loud in either law, and as an event a '*'. */
static int send_from(const char *ip, uint16_t port, uint32_t ssrc, uint8_t type)
{
	struct osmo_sockaddr from = at(ip, port);
	uint8_t packet[RTP_HEADER_SIZE + FRAME_SAMPLES];

	now += FRAME_MS;
	memset(packet, 10, sizeof(packet));
	rtp_write_header(
		packet, &(struct rtp_packet){
				.payload_type = type, .sequence = now / FRAME_MS, .timestamp = now * 8, .ssrc = ssrc });
	return conference_receive(conference, &from, packet, sizeof(packet), now);
}

static void cell_speaks(void)
{
	assert_int_equal(send_from(CELL_HOST, CELL, 1, RTP_TYPE_PCMA), 0);
}

TEST(speech_is_latched_to_the_host_that_signalled_and_to_no_other)
{
	assert_int_equal(send_from("198.51.100.2", 7078, 5, RTP_TYPE_PCMA), -EPERM);
	assert_int_equal(send_from(NAT, 4000, 5, 77), -EPERM);
	assert_int_equal(send_from(NAT, 4000, 5, RTP_TYPE_PCMA), 0);
	assert_int_equal(cell_frames, 1);

	/* Another stream does not take its place. Its own may move, after a pause. */
	assert_int_equal(send_from(NAT, 4002, 5, RTP_TYPE_PCMA), -EPERM);
	now += 1000;
	assert_int_equal(send_from(NAT, 4002, 6, RTP_TYPE_PCMA), -EPERM);
	assert_int_equal(send_from("198.51.100.2", 4000, 5, RTP_TYPE_PCMA), -EPERM);
	assert_int_equal(send_from(NAT, 4004, 5, RTP_TYPE_PCMA), 0);

	/* The same SDP again changes nothing. */
	set_phone(DESK, 7078);
	cell_speaks();
	assert_at(&got.to, NAT, 4004);
}

TEST(two_phones_behind_one_nat_are_told_apart)
{
	send_from(NAT, 4000, 5, RTP_TYPE_PCMA);
	set_phone(OTHER_DESK, 7078);
	send_from(NAT, 4002, 6, 96);
	assert_int_equal(last_keyed, OTHER_DESK);
	send_from(NAT, 4000, 5, 101);
	assert_int_equal(last_keyed, DESK);
}

TEST(a_phone_may_change_its_codec)
{
	send_from(PRIVATE, 7078, 5, RTP_TYPE_PCMU);
	send_from(PRIVATE, 7078, 5, RTP_TYPE_PCMA);
	assert_int_equal(cell_frames, 2);
}

TEST(a_quiet_call_has_silence_and_reports)
{
	static const uint8_t its_report[8] = { 0x80, 201, 0, 1, 0, 0, 0, 5 };
	struct osmo_sockaddr its_rtcp = at(NAT, 4567), stranger = at("198.51.100.2", 4567);
	uint32_t silence_timestamp;

	for (int second = 0; second < 30; second++)
		conference_keep_alive(conference, now += 1000);
	assert_in_range(got.reports, 4, 10);
	assert_true(got.frames == got.reports && abs(got.pcm[0][0]) <= 8 && !cell_frames);
	assert_at(&got.report_to, PRIVATE, 7079);
	assert_true(got.report[1] == 200 && osmo_load32be(got.report + 20) == got.frames);
	silence_timestamp = got.last.timestamp;
	cell_speaks();
	assert_true((int32_t)(got.last.timestamp - silence_timestamp) >= FRAME_SAMPLES);

	/* One of three packets is lost. */
	send_from(NAT, 4000, 5, RTP_TYPE_PCMA);
	now += FRAME_MS;
	send_from(NAT, 4000, 5, RTP_TYPE_PCMA);
	assert_int_equal(conference_receive_report(conference, &its_rtcp, its_report, sizeof(its_report), now), 0);
	assert_int_equal(conference_receive_report(conference, &stranger, its_report, sizeof(its_report), now), -EPERM);
	conference_keep_alive(conference, now += 8000);
	assert_at(&got.report_to, NAT, 4567);
	assert_int_equal(osmo_load32be(got.report + 28), 5);
	assert_int_equal(osmo_load32be(got.report + 32), 85 << 24 | 1);
}

TEST(the_grant_tone_is_a_hash_of_100_ms_for_one_phone)
{
	dtmf_rx_state_t *detector = dtmf_rx_init(NULL, NULL, NULL);
	char digits[4];

	conference_play_grant_tone(conference, DESK);
	while (conference_needs_ticks(conference)) {
		cell_speaks();
		conference_tick(conference, now);
	}
	assert_true(got.frames == 5 && !cell_frames);
	dtmf_rx(detector, got.pcm[0], 5 * FRAME_SAMPLES);
	assert_true(dtmf_rx_get(detector, digits, 3) == 1 && digits[0] == '#');
	dtmf_rx_free(detector);
	cell_speaks();
	assert_true(got.frames == 6 && !got.last.marker);
}

struct event {
	uint32_t timestamp;
	uint16_t duration;
	uint8_t flags;
};

static unsigned int count_stars(const struct event *event)
{
	struct dtmf_receiver receiver = {};
	unsigned int n = 0;

	for (; event->duration; event++) {
		uint8_t payload[4] = { 10, event->flags, event->duration >> 8, event->duration };

		n += dtmf_receive(&receiver, &(struct rtp_packet){ .timestamp = event->timestamp - 1000,
								   .payload = payload,
								   .payload_len = sizeof(payload) }) == '*';
	}
	return n;
}
#define STARS(...) count_stars((const struct event[]){ __VA_ARGS__, {} })

TEST(one_press_counts_once)
{
	/* The second key overtakes the end of the first. */
	assert_int_equal(STARS({ 0, 160, 0 }, { 1200, 160, 0 }, { 0, 560, END }, { 1200, 560, END }), 2);
	/* A key is held for longer than a duration can say. */
	assert_int_equal(STARS({ 0, 160, 0 }, { 0, 65535, 0 }, { 65535, 160, 0 }, { 65535, 320, END }), 1);
	/* The timestamp runs on with each packet. */
	assert_int_equal(STARS({ 0, 160, 0 }, { 160, 320, 0 }, { 320, 480, END }, { 480, 480, END }, { 640, 480, END },
			       { 1000, 160, 0 }, { 1160, 320, END }),
			 2);
	/* EIRENE's 70 ms with pauses of 65: whole, with all ends lost, and with only the ends. */
	assert_int_equal(STARS({ 0, 160, 0 }, { 0, 560, END }, { 1080, 160, 0 }, { 1080, 560, END }, { 2160, 160, 0 }),
			 3);
	assert_int_equal(STARS({ 0, 480, 0 }, { 1080, 480, 0 }, { 2160, 480, 0 }), 3);
	assert_int_equal(STARS({ 0, 560, END }, { 2160, 560, END }, { 1080, 560, END }, { 0, 560, END }), 3);
}

/* Each '*' is in RTP, and each 'i' a '*' in an INFO. */
static unsigned int count_terminations(const char *presses)
{
	static const char sequences[N_DTMF_ACTIONS][DTMF_SEQUENCE_SIZE] = { "***", "###", "#**", "*0*" };
	struct keypad keypad = {};
	unsigned int n = 0;

	for (; *presses; presses++)
		n += keypad_press(&keypad, sequences, '*', *presses == 'i' ? DTMF_IN_INFO : DTMF_IN_RTP) ==
		     DTMF_TERMINATE;
	return n;
}

TEST(a_key_that_comes_in_both_ways_counts_once)
{
	assert_int_equal(count_terminations("*i*i") + count_terminations("**ii") + count_terminations("i**i"), 0);
	assert_int_equal(count_terminations("*i*i*i"), 1);
	assert_int_equal(count_terminations("iiiiii"), 2);
}

#undef T
#define T(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
RUN_TESTS(T(speech_is_latched_to_the_host_that_signalled_and_to_no_other), T(two_phones_behind_one_nat_are_told_apart),
	  T(a_phone_may_change_its_codec), T(a_quiet_call_has_silence_and_reports),
	  T(the_grant_tone_is_a_hash_of_100_ms_for_one_phone), T(one_press_counts_once),
	  T(a_key_that_comes_in_both_ways_counts_once))
