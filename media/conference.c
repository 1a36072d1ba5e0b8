#include "media/conference.h"

#include <errno.h>
#include <string.h>

#include <osmocom/core/jhash.h>
#include <osmocom/core/linuxlist.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "base/keymap.h"
#include "media/phone_path.h"
#include "media/rtcp.h"

/* A source stays active this long after its last frame; a dispatcher, after its last sound. That
 * bridges the pauses of speech, so that mixing does not switch on and off between words. */
#define ACTIVE_MS 200
#define AUDIBLE_MS 700
/* A frame further back than this is not late: its sender has started again. */
#define REORDER_SPAN (50 * FRAME_SAMPLES)
#define STUN_HEADER_SIZE 20

/* One frame in each codec that somebody has asked for. */
struct output {
	const uint8_t *frames[N_CODECS];
	uint8_t encoded[N_CODECS][FRAME_MAX_SIZE];
};

static uint64_t address_key(const struct osmo_sockaddr *address)
{
	uint64_t host = address->u.sa.sa_family == AF_INET6
				? osmo_jhash(&address->u.sin6.sin6_addr, sizeof(struct in6_addr), 0)
				: address->u.sin.sin_addr.s_addr;

	return host << 16 | address->u.sin.sin_port;
}

bool same_address(const struct osmo_sockaddr *a, const struct osmo_sockaddr *b)
{
	if (a->u.sa.sa_family != b->u.sa.sa_family || address_key(a) != address_key(b))
		return false;
	return a->u.sa.sa_family != AF_INET6 || IN6_ARE_ADDR_EQUAL(&a->u.sin6.sin6_addr, &b->u.sin6.sin6_addr);
}

static int party_destroy(struct party *party)
{
	coder_cleanup(&party->encoder);
	if (party->speaker)
		coder_cleanup(&party->speaker->source.decoder);
	return 0;
}

static int conference_destroy(struct conference *conference)
{
	coder_cleanup(&conference->encoder);
	return 0;
}

struct conference *conference_alloc(const void *ctx, const struct conference_ops *ops, void *data, uint32_t seed)
{
	struct conference *conference = talloc_zero(ctx, struct conference);

	*conference = (struct conference){ .ops = ops, .data = data, .ssrc = seed, .timestamp = seed * 2654435761U };
	conference->by_id = keymap_alloc(conference);
	conference->by_address = keymap_alloc(conference);
	INIT_LLIST_HEAD(&conference->parties);
	INIT_LLIST_HEAD(&conference->active);
	INIT_LLIST_HEAD(&conference->phones);
	talloc_set_destructor(conference, conference_destroy);
	return conference;
}

static void count_audible(struct conference *conference, bool one_more)
{
	if (one_more ? !conference->n_audible++ : !--conference->n_audible)
		conference->ops->audible(conference->data, one_more);
}

/* 0 ends it. */
static void set_watched_audible(struct conference *conference, uint64_t until_ms)
{
	if (!until_ms != !conference->watch.audible_until_ms)
		count_audible(conference, until_ms);
	conference->watch.audible_until_ms = until_ms;
}

void conference_watch_speech(struct conference *conference, bool on)
{
	set_watched_audible(conference, 0);
	conference->watch.is_on = on;
	conference->watch.has_begun = false;
}

static void activate(struct conference *conference, struct speaker *speaker, uint64_t until_ms)
{
	speaker->active_until_ms = until_ms;
	if (!llist_empty(&speaker->entry))
		return;
	llist_add_tail(&speaker->entry, &conference->active);
	conference->n_active++;
	if (speaker->party->is.speech == SPEECH_WHEN_AUDIBLE)
		count_audible(conference, true);
}

static void deactivate(struct conference *conference, struct speaker *speaker)
{
	if (!speaker || llist_empty(&speaker->entry))
		return;
	llist_del_init(&speaker->entry);
	conference->n_active--;
	if (conference->passed == speaker)
		conference->passed = NULL;
	if (speaker->party->is.speech == SPEECH_WHEN_AUDIBLE)
		count_audible(conference, false);
}

static void deactivate_the_silent(struct conference *conference, uint64_t now_ms)
{
	struct speaker *speaker, *next;

	llist_for_each_entry_safe(speaker, next, &conference->active, entry) {
		if (speaker->active_until_ms <= now_ms)
			deactivate(conference, speaker);
	}
	if (conference->watch.audible_until_ms <= now_ms)
		set_watched_audible(conference, 0);
}

/* Two links to one MSC can share an address. The other then takes over. */
static void forget_address(struct conference *conference, struct party *party)
{
	uint64_t key = address_key(&party->is.peer.address);
	struct party *other;

	deactivate(conference, party->speaker);
	if (keymap_get(conference->by_address, key) != party)
		return;
	keymap_remove(conference->by_address, key);
	if (party->is.hears_own_voice)
		return;
	llist_for_each_entry(other, &conference->parties, entry) {
		if (other != party && address_key(&other->is.peer.address) == key)
			keymap_put(conference->by_address, key, other);
	}
}

static void note_address(struct conference *conference, struct party *party)
{
	uint64_t key = address_key(&party->is.peer.address);

	if (party->is.speech != SPEECH_NEVER || !keymap_get(conference->by_address, key))
		keymap_put(conference->by_address, key, party);
}

void party_move(struct conference *conference, struct party *party, const struct osmo_sockaddr *address)
{
	forget_address(conference, party);
	party->is.peer.address = *address;
	note_address(conference, party);
}

void conference_set_party(struct conference *conference, const struct bridge_party *settings)
{
	struct party *party = keymap_get(conference->by_id, settings->id);
	struct bridge_party is = *settings;

	if (party) {
		forget_address(conference, party);
	} else {
		party = talloc_zero(conference, struct party);
		party->sequence = conference->ssrc >> 17;
		talloc_set_destructor(party, party_destroy);
		llist_add_tail(&party->entry, &conference->parties);
		keymap_put(conference->by_id, settings->id, party);
	}
	phone_path_update(conference, party, &is);
	party->is = is;
	note_address(conference, party);
}

void conference_remove_party(struct conference *conference, uint32_t id)
{
	struct party *party = keymap_get(conference->by_id, id);

	if (!party)
		return;
	forget_address(conference, party);
	keymap_remove(conference->by_id, id);
	llist_del(&party->entry);
	talloc_free(party);
}

void conference_give_floor(struct conference *conference, uint32_t voice)
{
	struct speaker *speaker, *next;

	conference->floor = voice;
	llist_for_each_entry_safe(speaker, next, &conference->active, entry) {
		if (speaker->party->is.speech == SPEECH_WITH_FLOOR && speaker->party->is.voice != voice)
			deactivate(conference, speaker);
	}
}

void conference_play_grant_tone(struct conference *conference, uint32_t id)
{
	struct party *party = keymap_get(conference->by_id, id);

	if (party && party->phone)
		phone_path_start_tone(party->phone);
}

void party_send(struct conference *conference, struct party *party, uint32_t timestamp, const uint8_t *frame)
{
	size_t len = codec_frame_size(party->is.peer.codec);
	uint8_t header[RTP_HEADER_SIZE];

	if (party->phone) {
		int32_t overlap = party->next_timestamp - (timestamp + party->lead);

		party->lead += overlap > 0 && overlap < REORDER_SPAN ? overlap : 0;
		phone_path_sent(party->phone, len);
	}
	timestamp += party->lead;
	rtp_write_header(header, &(struct rtp_packet){
					 .marker = party->next_timestamp != timestamp,
					 .payload_type = party->is.peer.payload_type,
					 .sequence = party->sequence++,
					 .timestamp = timestamp,
					 .ssrc = conference->ssrc,
				 });
	party->next_timestamp = timestamp + FRAME_SAMPLES;
	conference->ops->send(conference->data, &party->is.peer.address, header, frame, len);
}

static void send_frame(struct conference *conference, struct party *party, const uint8_t *frame)
{
	if (!phone_path_plays_tone(party->phone))
		party_send(conference, party, conference->timestamp, frame);
}

static const uint8_t *encode_once(struct conference *conference, struct output *output, enum codec codec,
				  const int16_t *pcm)
{
	if (!output->frames[codec]) {
		codec_encode(&conference->encoder, codec, pcm, output->encoded[codec]);
		output->frames[codec] = output->encoded[codec];
	}
	return output->frames[codec];
}

static bool hears(const struct party *listener, const struct speaker *speaker)
{
	return listener->is.hears_own_voice || listener->is.voice != speaker->party->is.voice;
}

/* Move the stream's clock on by the given number of frames, or with 0 by the time that has passed. */
static void advance_clock(struct conference *conference, uint32_t frames, uint64_t now_ms)
{
	if (!frames)
		frames = OSMO_MAX((now_ms - conference->sent_ms + FRAME_MS / 2) / FRAME_MS, 1);
	conference->timestamp += frames * FRAME_SAMPLES;
	conference->sent_ms = now_ms;
}

static void pass_on(struct conference *conference, struct speaker *speaker, struct frame *frame, uint64_t now_ms)
{
	int32_t step = frame->timestamp - conference->passed_timestamp;
	bool continues = conference->passed == speaker && step > -REORDER_SPAN && step < REORDER_SPAN;
	struct output output;
	struct party *party;

	if (continues && step <= 0)
		return;
	advance_clock(conference, continues ? step / FRAME_SAMPLES : 0, now_ms);
	conference->passed = speaker;
	conference->passed_timestamp = frame->timestamp;

	memset(output.frames, 0, sizeof(output.frames));
	output.frames[frame->codec] = frame->data;
	llist_for_each_entry(party, &conference->parties, entry) {
		enum codec codec = party->is.peer.codec;

		if (party->is.peer.deaf || !hears(party, speaker))
			continue;
		send_frame(conference, party,
			   output.frames[codec]
				   ?: encode_once(conference, &output, codec, source_pcm(&speaker->source, frame)));
	}
	conference->ops->flush(conference->data);
}

/* Add up what a party is to hear, or with NULL everything. Returns how many speakers that is. */
static unsigned int mix(const struct conference *conference, const struct party *listener, int16_t pcm[FRAME_SAMPLES])
{
	int32_t sum[FRAME_SAMPLES] = {};
	const struct speaker *speaker;
	unsigned int n = 0;

	llist_for_each_entry(speaker, &conference->active, entry) {
		if (listener && !hears(listener, speaker))
			continue;
		n++;
		for (int i = 0; speaker->pcm && i < FRAME_SAMPLES; i++)
			sum[i] += speaker->pcm[i];
	}
	for (int i = 0; i < FRAME_SAMPLES; i++)
		pcm[i] = OSMO_MAX(OSMO_MIN(sum[i], INT16_MAX), INT16_MIN);
	return n;
}

static bool hears_all(const struct conference *conference, const struct party *listener)
{
	const struct speaker *speaker;

	llist_for_each_entry(speaker, &conference->active, entry) {
		if (!hears(listener, speaker))
			return false;
	}
	return true;
}

static void send_mix(struct conference *conference, uint64_t now_ms)
{
	int16_t all[FRAME_SAMPLES], others[FRAME_SAMPLES];
	uint8_t frame[FRAME_MAX_SIZE];
	struct output output = {};
	struct speaker *speaker;
	struct party *party;

	llist_for_each_entry(speaker, &conference->active, entry)
		speaker->pcm = jitter_take(&speaker->jitter);
	mix(conference, NULL, all);
	advance_clock(conference, 1, now_ms);
	conference->passed = NULL;

	llist_for_each_entry(party, &conference->parties, entry) {
		if (party->is.peer.deaf)
			continue;
		if (hears_all(conference, party)) {
			send_frame(conference, party, encode_once(conference, &output, party->is.peer.codec, all));
		} else if (mix(conference, party, others)) {
			codec_encode(&party->encoder, party->is.peer.codec, others, frame);
			send_frame(conference, party, frame);
			conference->ops->flush(conference->data);
		}
	}
	conference->ops->flush(conference->data);
}

static void take_frame(struct conference *conference, struct speaker *speaker, struct frame *frame, uint64_t now_ms)
{
	bool joins = llist_empty(&speaker->entry);
	struct speaker *other;

	/* The first may be the last talker's, still on its way. */
	if (conference->watch.is_on && speaker->party->is.speech == SPEECH_ALWAYS &&
	    source_is_audible(&speaker->source, frame)) {
		set_watched_audible(conference, conference->watch.has_begun ? now_ms + AUDIBLE_MS : 0);
		conference->watch.has_begun = true;
	}
	if (speaker->party->is.speech != SPEECH_WHEN_AUDIBLE)
		activate(conference, speaker, now_ms + ACTIVE_MS);
	else if (source_is_audible(&speaker->source, frame))
		activate(conference, speaker, now_ms + AUDIBLE_MS);
	else if (joins)
		return;

	if (conference->n_active == 1) {
		pass_on(conference, speaker, frame, now_ms);
		return;
	}
	/* What a buffer holds from an earlier mix is stale. */
	llist_for_each_entry(other, &conference->active, entry) {
		if (joins && (other == speaker || conference->n_active == 2))
			other->jitter = (struct jitter_buffer){};
	}
	jitter_put(&speaker->jitter, frame->timestamp, source_pcm(&speaker->source, frame));
}

static struct speaker *speaker_of(struct party *party)
{
	if (!party->speaker) {
		party->speaker = talloc_zero(party, struct speaker);
		party->speaker->party = party;
		INIT_LLIST_HEAD(&party->speaker->entry);
	}
	return party->speaker;
}

/* RFC 7983 7. Phones send it to keep a NAT open. */
static bool is_stun(const uint8_t *data, size_t len)
{
	return len >= STUN_HEADER_SIZE && data[0] < 4;
}

int conference_receive(struct conference *conference, const struct osmo_sockaddr *from, const uint8_t *data, size_t len,
		       uint64_t now_ms)
{
	struct party *party = keymap_get(conference->by_address, address_key(from));
	struct rtp_packet packet;
	struct frame frame;
	bool is_rtp = rtp_parse(&packet, data, len) == 0;
	char digit;
	int codec;

	/* osmo-mgw opens its path with a packet of one octet, maybe before we know the address. */
	if (len <= 1)
		return 0;
	if (!party || !same_address(from, &party->is.peer.address))
		party = is_rtp ? phone_path_latch(conference, from, &packet, now_ms) : NULL;
	if (!party)
		return -EPERM;
	if (!is_rtp)
		return party->phone && is_stun(data, len) ? 0 : -EBADMSG;

	codec = rtp_peer_codec(&party->is.peer, packet.payload_type);
	if (party->phone && !rtcp_read_sender(data, len, &(uint32_t){ 0 }))
		phone_path_received(party->phone, &packet, now_ms);
	if (rtp_peer_takes_dtmf(&party->is.peer, packet.payload_type)) {
		if ((digit = dtmf_receive(&speaker_of(party)->keys, &packet)))
			conference->ops->dtmf(conference->data, party->is.id, digit);
		return 0;
	}
	/* Cells without a talker may send silence, so traffic says nothing about who has the floor. */
	if (codec < 0 || party->is.speech == SPEECH_NEVER ||
	    (party->is.speech == SPEECH_WITH_FLOOR && party->is.voice != conference->floor))
		return 0;
	if (!source_feed(&speaker_of(party)->source, codec, &packet))
		return -EBADMSG;
	deactivate_the_silent(conference, now_ms);
	while (source_next_frame(&party->speaker->source, codec, &frame))
		take_frame(conference, party->speaker, &frame, now_ms);
	return 0;
}

bool conference_needs_ticks(const struct conference *conference)
{
	return conference->n_active > 1 || conference->n_audible || phone_paths_play_tones(conference);
}

void conference_tick(struct conference *conference, uint64_t now_ms)
{
	deactivate_the_silent(conference, now_ms);
	if (conference->n_active > 1)
		send_mix(conference, now_ms);
	phone_paths_tick(conference, now_ms);
}
