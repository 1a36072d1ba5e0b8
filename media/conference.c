#include "media/conference.h"

#include <errno.h>

#include <osmocom/core/jhash.h>
#include <osmocom/core/linuxlist.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "base/keymap.h"
#include "media/mixer.h"
#include "media/phone_path.h"
#include "media/rtcp.h"

/* A source stays active this long after its last frame; a dispatcher, after its last sound. That
 * bridges the pauses of speech, so that mixing does not switch on and off between words. */
#define ACTIVE_MS 200
#define AUDIBLE_MS 700
/* So much of a word's quiet start is heard after all, once the word is certain. */
#define LEAD_IN_FRAMES 5
#define STUN_HEADER_SIZE 20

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
	INIT_LLIST_HEAD(&conference->waiting);
	conference->cells_sequence = seed >> 17;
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
	conference->comfort.speaker = NULL;
	if (!llist_empty(&speaker->entry))
		return;
	llist_add_tail(&speaker->entry, &conference->active);
	conference->n_active++;
	if (speaker->party->is.speech == SPEECH_WHEN_AUDIBLE)
		count_audible(conference, true);
}

static void deactivate(struct conference *conference, struct speaker *speaker)
{
	if (conference->comfort.speaker == speaker)
		conference->comfort.speaker = NULL;
	if (conference->passed == speaker)
		conference->passed = NULL;
	if (!speaker || llist_empty(&speaker->entry))
		return;
	llist_del_init(&speaker->entry);
	TALLOC_FREE(speaker->dejitter);
	conference->n_active--;
	if (speaker->party->is.speech == SPEECH_WHEN_AUDIBLE)
		count_audible(conference, false);
}

static void deactivate_the_silent(struct conference *conference, uint64_t now_ms)
{
	struct speaker *speaker, *next;

	llist_for_each_entry_safe(speaker, next, &conference->active, entry) {
		if (speaker->active_until_ms <= now_ms &&
		    (speaker->party->is.speech == SPEECH_WHEN_AUDIBLE || !dejitter_length(speaker->dejitter)))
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
		conference->n_cells -= party_is_cell(&party->is);
	} else {
		party = talloc_zero(conference, struct party);
		party->sequence = conference->ssrc >> 17;
		talloc_set_destructor(party, party_destroy);
		INIT_LLIST_HEAD(&party->entry);
		keymap_put(conference->by_id, settings->id, party);
	}
	phone_path_update(conference, party, &is);
	party->is = is;
	llist_del_init(&party->entry);
	if (party_is_cell(&is))
		conference->n_cells++;
	else
		llist_add_tail(&party->entry, &conference->parties);
	note_address(conference, party);
}

void conference_remove_party(struct conference *conference, uint32_t id)
{
	struct party *party = keymap_get(conference->by_id, id);

	if (!party)
		return;
	forget_address(conference, party);
	keymap_remove(conference->by_id, id);
	conference->n_cells -= party_is_cell(&party->is);
	llist_del(&party->entry);
	if (party->speaker)
		llist_del(&party->speaker->waiting_entry);
	talloc_free(party);
}

void conference_give_floor(struct conference *conference, uint32_t voice)
{
	struct speaker *speaker, *next;

	conference->floor = voice;
	conference->comfort.speaker = NULL;
	llist_for_each_entry_safe(speaker, next, &conference->active, entry) {
		if (speaker->party->is.speech == SPEECH_WITH_FLOOR && speaker->party->is.voice != voice)
			deactivate(conference, speaker);
	}
}

void conference_record(struct conference *conference)
{
	conference->is_recorded = true;
}

void conference_play_grant_tone(struct conference *conference, uint32_t id)
{
	struct party *party = keymap_get(conference->by_id, id);

	if (party && party->phone)
		phone_path_start_tone(party->phone);
}

static void watch_speech(struct conference *conference, const struct frame *frame, uint64_t now_ms)
{
	/* The first may be the last talker's, still on its way. */
	if (frame->is_audible) {
		set_watched_audible(conference, conference->watch.has_begun ? now_ms + AUDIBLE_MS : 0);
		conference->watch.has_begun = true;
	}
}

static void keep(struct speaker *speaker, struct frame *frame)
{
	source_pcm(&speaker->source, frame);
	speaker->dejitter = speaker->dejitter ?: dejitter_alloc(speaker);
	dejitter_put(speaker->dejitter, frame);
}

static void keep_if_rising(struct speaker *speaker, struct frame *frame, enum loudness loudness)
{
	if (loudness == LOUDNESS_RISING)
		keep(speaker, frame);
	while (dejitter_length(speaker->dejitter) > (loudness == LOUDNESS_RISING ? LEAD_IN_FRAMES : 0))
		dejitter_pop(speaker->dejitter);
}

/* It makes nobody active, or each would start a mix. So it goes out only when nobody else is heard. */
static void take_sid(struct conference *conference, struct speaker *speaker, struct frame *frame, uint64_t now_ms)
{
	if (speaker->party->is.speech == SPEECH_WHEN_AUDIBLE || conference->n_active > !llist_empty(&speaker->entry) ||
	    dejitter_length(speaker->dejitter))
		return;
	deactivate(conference, speaker);
	mixer_pass_sid(conference, speaker, frame, now_ms);
}

static void take_speech(struct conference *conference, struct speaker *speaker, struct frame *frame, uint64_t now_ms)
{
	bool is_gated = speaker->party->is.speech == SPEECH_WHEN_AUDIBLE;
	bool is_watched = conference->watch.is_on && speaker->party->is.speech == SPEECH_ALWAYS;
	enum loudness loudness = LOUDNESS_SPEECH;

	if (is_gated || is_watched || conference->n_active > 1)
		loudness = gate_judge(&speaker->gate, source_pcm(&speaker->source, frame));
	frame->is_audible = loudness == LOUDNESS_SPEECH;
	if (is_watched)
		watch_speech(conference, frame, now_ms);
	if (!is_gated || frame->is_audible)
		activate(conference, speaker, now_ms + (is_gated ? AUDIBLE_MS : ACTIVE_MS));
	if (llist_empty(&speaker->entry))
		keep_if_rising(speaker, frame, loudness);
	else if (conference->n_active == 1 && !dejitter_length(speaker->dejitter))
		mixer_pass_on(conference, speaker, frame, now_ms);
	else
		keep(speaker, frame);
}

/* Cells without a talker may send silence, so traffic says nothing about who has the floor. */
static bool may_speak(const struct conference *conference, const struct party *party)
{
	return party->is.speech != SPEECH_NEVER &&
	       (party->is.speech != SPEECH_WITH_FLOOR || party->is.voice == conference->floor);
}

static void take_ready_frames(struct conference *conference, struct speaker *speaker, uint64_t now_ms)
{
	struct frame frame;

	while (reorder_take(&speaker->reorder, &frame, now_ms)) {
		if (may_speak(conference, speaker->party))
			(codec_is_sid(frame.codec, frame.data) ? take_sid : take_speech)(conference, speaker, &frame,
											 now_ms);
	}
	if (!speaker->reorder.n)
		llist_del_init(&speaker->waiting_entry);
	else if (llist_empty(&speaker->waiting_entry))
		llist_add(&speaker->waiting_entry, &conference->waiting);
}

static struct speaker *speaker_of(struct party *party)
{
	if (!party->speaker) {
		party->speaker = talloc_zero(party, struct speaker);
		party->speaker->party = party;
		INIT_LLIST_HEAD(&party->speaker->entry);
		INIT_LLIST_HEAD(&party->speaker->waiting_entry);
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
	if (codec < 0 || !may_speak(conference, party))
		return 0;
	if (!source_feed(&speaker_of(party)->source, codec, &packet))
		return -EBADMSG;
	deactivate_the_silent(conference, now_ms);
	while (source_next_frame(&party->speaker->source, codec, &frame)) {
		reorder_put(&party->speaker->reorder, packet.ssrc, &frame, now_ms);
		take_ready_frames(conference, party->speaker, now_ms);
	}
	return 0;
}

bool conference_needs_ticks(const struct conference *conference)
{
	return mixer_needs_ticks(conference) || conference->n_audible || !llist_empty(&conference->waiting) ||
	       phone_paths_play_tones(conference);
}

void conference_tick(struct conference *conference, uint64_t now_ms)
{
	struct speaker *speaker, *next;

	llist_for_each_entry_safe(speaker, next, &conference->waiting, waiting_entry)
		take_ready_frames(conference, speaker, now_ms);
	deactivate_the_silent(conference, now_ms);
	mixer_tick(conference, now_ms);
	phone_paths_tick(conference, now_ms);
}
