/* Speech from espeak-ng through a conference, on bad lines and in noisy rooms. Time is simulated. */
#include <math.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/address.h"
#include "lab/speech/sound.h"
#include "media/conference.h"
#include "tests/unit/test.h"
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

enum {
	TALKER = 1,
	DESK,
	/* These only listen. */
	GSM_EAR,
	PCM_EAR,
	PARTIES
};
#define FRAMES 400
#define MOST_HEARD (2 * FRAMES)
#define START_MS 100000
#define SID_EVERY 24
#define NEVER (-1)

static struct conference *conference;
static uint64_t now;
static unsigned int seed, audible_ms;
static bool is_audible;

static struct line {
	int16_t pcm[FRAMES][FRAME_SAMPLES];
	struct sent {
		int arrives_ms;
		struct rtp_packet header;
		uint8_t data[FRAME_MAX_SIZE];
	} sent[FRAMES];
} lines[DESK + 1];

static struct heard {
	int n;
	struct coder decoder;
	int at_ms[MOST_HEARD];
	uint8_t data[MOST_HEARD][FRAME_MAX_SIZE];
	int16_t pcm[MOST_HEARD][FRAME_SAMPLES];
} heard[PARTIES];

static enum codec codec_of(int party)
{
	return party == TALKER || party == GSM_EAR ? CODEC_GSM : CODEC_PCMA;
}

static struct rtp_peer peer_of(int party)
{
	struct rtp_peer peer = { .codec = codec_of(party) };

	peer.payload_type = peer.codec == CODEC_GSM ? RTP_TYPE_GSM : RTP_TYPE_PCMA;
	address_parse(&peer.address, "127.0.0.1", party);
	return peer;
}

static void on_send(void *data, const struct osmo_sockaddr *to, const uint8_t header[RTP_HEADER_SIZE],
		    const uint8_t *payload, size_t len)
{
	int party = osmo_sockaddr_port(&to->u.sa);
	struct heard *ear = &heard[party];

	assert_true(ear->n < MOST_HEARD);
	ear->at_ms[ear->n] = (int)(now - START_MS);
	memcpy(ear->data[ear->n], payload, len);
	codec_decode(&ear->decoder, codec_of(party), payload, ear->pcm[ear->n++]);
}

static void on_flush(void *data)
{
}

static void on_audible(void *data, bool audible)
{
	is_audible = audible;
}

static int set_up(void **state)
{
	static const struct conference_ops ops = { .send = on_send, .flush = on_flush, .audible = on_audible };
	static const enum party_speech speech[] = {
		[TALKER] = SPEECH_WITH_FLOOR, SPEECH_WHEN_AUDIBLE, SPEECH_NEVER, SPEECH_NEVER
	};

	memset(lines, 0, sizeof(lines));
	memset(heard, 0, sizeof(heard));
	seed = 1;
	audible_ms = is_audible = false;
	conference = conference_alloc(NULL, &ops, NULL, 1);
	for (int id = TALKER; id < PARTIES; id++)
		conference_set_party(conference, &(struct bridge_party){ id, id, peer_of(id), speech[id], false });
	conference_give_floor(conference, TALKER);
	return 0;
}

static int tear_down(void **state)
{
	for (int id = TALKER; id < PARTIES; id++)
		coder_cleanup(&heard[id].decoder);
	return talloc_free(conference);
}

static double level_of(const int16_t *pcm, int frames)
{
	double energy = 1;

	for (int i = 0; i < frames * FRAME_SAMPLES; i++)
		energy += pcm[i] * pcm[i];
	return 10 * log10(energy / frames / FRAME_SAMPLES / INT16_MAX / INT16_MAX);
}

static struct voice *espeak(const char *text)
{
	int fd = memfd_create("wav", 0), status = -1;
	char *path = talloc_asprintf(conference, "/proc/self/fd/%d", fd);
	const char *error;
	struct voice *voice;
	pid_t child;

	assert_int_equal(posix_spawnp(&child, "espeak-ng", NULL, NULL,
				      (char *[]){ "espeak-ng", "-w", path, (char *)text, NULL }, environ),
			 0);
	waitpid(child, &status, 0);
	assert_int_equal(status, 0);
	voice = voice_alloc(conference, path, &error);
	assert_non_null(voice);
	close(fd);
	return voice;
}

static void say(int party, int from, int to, double dbfs)
{
	struct voice *voice = espeak(party == DESK ? "Signaller here, all trains between the junction and the tunnel "
						     "must stop at once and wait for my orders, repeat, stop at once"
						   : "This is the driver of train four two, there is a tree on the "
						     "line near the northern portal and I am braking as hard as I can");
	int16_t(*pcm)[FRAME_SAMPLES] = lines[party].pcm;
	double gain;

	for (int i = from; i < to; i++)
		voice_next(voice, pcm[i]);
	gain = pow(10, (dbfs - level_of(pcm[from], to - from)) / 20);
	for (int i = from; i < to; i++) {
		for (int j = 0; j < FRAME_SAMPLES; j++)
			pcm[i][j] = (int16_t)(pcm[i][j] * gain);
	}
}

static void add_noise(int party, double dbfs)
{
	double peak = sqrt(3) * INT16_MAX * pow(10, dbfs / 20);

	for (int i = 0; i < FRAMES; i++) {
		for (int j = 0; j < FRAME_SAMPLES; j++)
			lines[party].pcm[i][j] =
				(int16_t)(lines[party].pcm[i][j] + peak * (2.0 * rand_r(&seed) / RAND_MAX - 1));
	}
}

static struct sent *send_all(int party, int jitter_ms)
{
	struct coder coder = {};

	for (int i = 0; i < FRAMES; i++) {
		struct sent *sent = &lines[party].sent[i];

		sent->arrives_ms = 3 * party + i * FRAME_MS + rand_r(&seed) % (jitter_ms + 1);
		sent->header = (struct rtp_packet){ .payload_type = peer_of(party).payload_type,
						    .sequence = 65500 + i,
						    .timestamp = -9000 + i * FRAME_SAMPLES,
						    .ssrc = party };
		codec_encode(&coder, codec_of(party), lines[party].pcm[i], sent->data);
	}
	coder_cleanup(&coder);
	return lines[party].sent;
}

/* TS 46.012 5.2: a SID is a frame whose pulses are all zero. Each subframe has 7 octets, and its last 39 bits are they.
 */
static void send_sids(void)
{
	struct sent *sent = send_all(TALKER, 0);

	for (int i = 0; i < FRAMES; i++) {
		sent[i].arrives_ms = i % SID_EVERY ? NEVER : sent[i].arrives_ms;
		sent[i].header.sequence = i / SID_EVERY;
		for (size_t subframe = 0; subframe < 4; subframe++) {
			sent[i].data[5 + 7 * subframe + 2] &= 0x80;
			memset(&sent[i].data[5 + 7 * subframe + 3], 0, 4);
		}
	}
}

static void deliver(int party, const struct sent *sent)
{
	struct rtp_peer peer = peer_of(party);
	uint8_t packet[RTP_HEADER_SIZE + FRAME_MAX_SIZE];

	rtp_write_header(packet, &sent->header);
	memcpy(packet + RTP_HEADER_SIZE, sent->data, codec_frame_size(peer.codec));
	assert_int_equal(conference_receive(conference, &peer.address, packet,
					    RTP_HEADER_SIZE + codec_frame_size(peer.codec), now),
			 0);
}

static void run(void)
{
	for (int ms = 1, tick_ms = 0; ms < FRAMES * FRAME_MS + 400; ms++) {
		now = START_MS + ms;
		for (int i = 0; i < 2 * FRAMES; i++) {
			if (lines[TALKER + i % 2].sent[i / 2].arrives_ms == ms)
				deliver(TALKER + i % 2, &lines[TALKER + i % 2].sent[i / 2]);
		}
		if (ms == tick_ms)
			conference_tick(conference, now);
		if (ms >= tick_ms)
			tick_ms = conference_needs_ticks(conference) ? ms + FRAME_MS : 0;
		audible_ms += is_audible;
	}
}

/* When the frame was heard, bit for bit, or NEVER. */
static int heard_at(int ear, int party, int frame)
{
	for (int i = 0; i < heard[ear].n; i++) {
		if (heard[ear].at_ms[i] >= frame * FRAME_MS &&
		    !memcmp(heard[ear].data[i], lines[party].sent[frame].data, codec_frame_size(codec_of(party))))
			return heard[ear].at_ms[i];
	}
	return NEVER;
}

static int count_unheard(int ear, int party, int from, int to)
{
	int n = 0;

	for (int i = from; i < to; i++)
		n += heard_at(ear, party, i) == NEVER;
	return n;
}

static void assert_talker_passes_untouched(void)
{
	for (int i = 0; i < FRAMES; i++)
		assert_int_equal(heard_at(GSM_EAR, TALKER, i), lines[TALKER].sent[i].arrives_ms);
}

TEST(a_clean_lone_talker_passes_bit_for_bit_at_once)
{
	say(TALKER, 0, FRAMES, -20);
	send_all(TALKER, 0);
	run();
	assert_int_equal(heard[GSM_EAR].n, FRAMES);
	assert_talker_passes_untouched();
}

TEST(sids_cost_a_dispatcher_no_frame)
{
	add_noise(TALKER, -50);
	send_sids();
	say(DESK, 50, 250, -20);
	send_all(DESK, 0);
	run();
	assert_int_equal(count_unheard(PCM_EAR, DESK, 50, 250), 0);
}

TEST(a_g711_phone_hears_sids_as_steady_noise)
{
	const struct heard *phone = &heard[PCM_EAR];

	add_noise(TALKER, -45);
	send_sids();
	run();
	assert_in_range(phone->n, FRAMES, FRAMES + 20);
	for (int i = 2; i < phone->n; i++) {
		assert_int_equal(phone->at_ms[i] - phone->at_ms[i - 1], FRAME_MS);
		assert_in_range(-level_of(phone->pcm[i], 1), 45 - 6, 45 + 6);
	}
	assert_int_equal(heard[GSM_EAR].n, FRAMES / SID_EVERY + 1);
	assert_int_not_equal(heard_at(GSM_EAR, TALKER, SID_EVERY), NEVER);
}

TEST(room_noise_is_not_speech)
{
	say(TALKER, 0, FRAMES, -20);
	send_all(TALKER, 0);
	add_noise(DESK, -44);
	send_all(DESK, 0);
	run();
	assert_int_equal(audible_ms, 0);
	assert_talker_passes_untouched();
}

TEST(speech_in_a_noisy_room_is_heard_and_then_the_gate_shuts)
{
	say(DESK, 100, 250, -24);
	add_noise(DESK, -44);
	send_all(DESK, 0);
	run();
	assert_int_equal(count_unheard(PCM_EAR, DESK, 0, 95), 95);
	assert_int_equal(count_unheard(PCM_EAR, DESK, 103, 250), 0);
	assert_int_equal(count_unheard(PCM_EAR, DESK, 300, FRAMES), 100);
}

TEST(a_quiet_first_word_is_whole)
{
	int first = 100;

	say(DESK, first, 300, -42);
	add_noise(DESK, -72);
	send_all(DESK, 0);
	run();
	while (level_of(lines[DESK].pcm[first], 1) < -62)
		first++;
	assert_int_equal(count_unheard(PCM_EAR, DESK, first, 300), 0);
	/* What it cost to wait for the word is made up again. */
	assert_int_equal(heard_at(PCM_EAR, DESK, 200), lines[DESK].sent[200].arrives_ms);
}

TEST(a_lone_talker_is_put_in_order)
{
	int last_ms = 0;

	say(TALKER, 0, FRAMES, -20);
	add_noise(TALKER, -50);
	send_all(TALKER, 40);
	run();
	/* It has to see the jitter first. */
	assert_in_range(count_unheard(GSM_EAR, TALKER, 0, 25), 0, 2);
	for (int i = 25; i < FRAMES; i++) {
		assert_in_range(heard_at(GSM_EAR, TALKER, i), OSMO_MAX(last_ms, i * FRAME_MS), i * FRAME_MS + 45);
		last_ms = heard_at(GSM_EAR, TALKER, i);
	}
}

/* Three times, with the same SSRC. */
static void restart(struct sent *sent)
{
	static const int32_t jumps[] = { -1000000, 2000000, -4000 };

	for (int i = 100; i < FRAMES; i++) {
		for (int jump = 0; jump < i / 100; jump++)
			sent[i].header.timestamp += jumps[jump];
	}
}

TEST(a_lone_talker_that_starts_anew_is_followed)
{
	say(TALKER, 0, FRAMES, -20);
	add_noise(TALKER, -50);
	restart(send_all(TALKER, 0));
	run();
	assert_talker_passes_untouched();
}

/* The talker sends silence, so that the dispatcher's frames can be found again in the mix: only A-law's rounding
 * differs. */
static int count_missing_in_mix(int from, int to)
{
	int missing = 0;

	for (int frame = from; frame < to; frame++) {
		bool is_found = level_of(lines[DESK].pcm[frame], 1) < -35;

		for (int i = 0; i < heard[PCM_EAR].n && !is_found; i++) {
			int16_t rest[FRAME_SAMPLES];

			for (int j = 0; j < FRAME_SAMPLES; j++)
				rest[j] = (int16_t)(heard[PCM_EAR].pcm[i][j] / 2 - lines[DESK].pcm[frame][j] / 2);
			is_found = level_of(rest, 1) < level_of(lines[DESK].pcm[frame], 1) - 26;
		}
		if (!is_found)
			print_message("frame %d is missing\n", frame);
		missing += !is_found;
	}
	return missing;
}

TEST(a_mix_adapts_to_jitter)
{
	struct sent *sent;

	send_all(TALKER, 0);
	say(DESK, 0, FRAMES, -20);
	sent = send_all(DESK, 0);
	for (int i = 25; i < FRAMES; i++)
		sent[i].arrives_ms += rand_r(&seed) % 81;
	run();
	assert_in_range(count_missing_in_mix(50, FRAMES), 0, 3);
}

TEST(a_mix_follows_a_sender_that_starts_anew)
{
	send_all(TALKER, 0);
	say(DESK, 0, FRAMES, -20);
	restart(send_all(DESK, 0));
	run();
	assert_int_equal(count_missing_in_mix(50, FRAMES), 0);
}

TEST(a_lost_frame_in_a_mix_is_concealed)
{
	struct sent *sent;
	int lost = 0;

	send_all(TALKER, 0);
	say(DESK, 0, FRAMES, -20);
	sent = send_all(DESK, 0);
	for (int i = 50; i < FRAMES - 10; i += 5) {
		if (level_of(lines[DESK].pcm[i - 1], 1) > -24 && level_of(lines[DESK].pcm[i + 1], 1) > -24 && ++lost)
			sent[i].arrives_ms = NEVER;
	}
	run();
	assert_true(lost >= 10);
	for (int i = 1; i < heard[PCM_EAR].n - 1; i++) {
		if (level_of(heard[PCM_EAR].pcm[i - 1], 1) > -26 && level_of(heard[PCM_EAR].pcm[i + 1], 1) > -26)
			assert_true(level_of(heard[PCM_EAR].pcm[i], 1) > -45);
	}
}

#undef T
#define T(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
RUN_TESTS(T(a_clean_lone_talker_passes_bit_for_bit_at_once), T(sids_cost_a_dispatcher_no_frame),
	  T(a_g711_phone_hears_sids_as_steady_noise), T(room_noise_is_not_speech),
	  T(speech_in_a_noisy_room_is_heard_and_then_the_gate_shuts), T(a_quiet_first_word_is_whole),
	  T(a_lone_talker_is_put_in_order), T(a_lone_talker_that_starts_anew_is_followed),
	  T(a_mix_follows_a_sender_that_starts_anew), T(a_mix_adapts_to_jitter), T(a_lost_frame_in_a_mix_is_concealed))
