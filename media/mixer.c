#include "media/mixer.h"

#include <string.h>

#include <osmocom/core/utils.h>

#include "media/phone_path.h"

/* Timestamps that are further apart belong to different stretches of speech. */
#define LONGEST_STEP (50 * FRAME_SAMPLES)
/* Two SIDs in a row may be lost. */
#define COMFORT_MS 1500
/* A speaker who is alone again gets rid of its delay by one more frame at every so many ticks. */
#define HURRY_EVERY 4

/* One frame in each codec that somebody has asked for. */
struct output {
	const uint8_t *frames[N_CODECS];
	uint8_t encoded[N_CODECS][FRAME_MAX_SIZE];
};

static void party_send(struct conference *conference, struct party *party, uint32_t timestamp, const uint8_t *frame)
{
	int32_t overlap = (int32_t)(party->next_timestamp - (timestamp + party->lead));
	size_t len = codec_frame_size(party->is.peer.codec);
	uint8_t header[RTP_HEADER_SIZE];

	party->lead += overlap > 0 && overlap < LONGEST_STEP ? overlap : 0;
	if (party->phone)
		phone_path_sent(party->phone, len);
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

void mixer_send_own(struct conference *conference, struct party *party, uint32_t timestamp, const int16_t *pcm)
{
	uint8_t frame[FRAME_MAX_SIZE];

	if (party->is.peer.deaf)
		return;
	codec_encode(&party->encoder, party->is.peer.codec, pcm, frame);
	party_send(conference, party, timestamp, frame);
	conference->ops->flush(conference->data);
}

static bool is_listening(const struct party *party)
{
	return !party->is.peer.deaf && !phone_path_plays_tone(party->phone);
}

static bool hears(const struct party *listener, const struct speaker *speaker)
{
	return listener->is.hears_own_voice || listener->is.voice != speaker->party->is.voice;
}

static bool has_cells(const struct conference *conference)
{
	return conference->n_cells || conference->is_recorded;
}

static void send_to_cells(struct conference *conference, const uint8_t *gsm)
{
	struct cell_frame frame = { .timestamp = conference->timestamp };
	const struct speaker *speaker;
	size_t n = 0;

	rtp_write_header(frame.packet, &(struct rtp_packet){
					       .marker = conference->cells_next_timestamp != conference->timestamp,
					       .payload_type = RTP_TYPE_GSM,
					       .sequence = conference->cells_sequence++,
					       .timestamp = conference->timestamp,
					       .ssrc = conference->ssrc,
				       });
	memcpy(frame.packet + RTP_HEADER_SIZE, gsm, GSM_FRAME_SIZE);
	llist_for_each_entry(speaker, &conference->active, entry) {
		if (n < MOST_NAMED_VOICES)
			frame.voices[n++] = speaker->party->is.voice;
	}
	conference->cells_next_timestamp = conference->timestamp + FRAME_SAMPLES;
	conference->ops->to_cells(conference->data, &frame);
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

uint32_t mixer_clock(const struct conference *conference, uint64_t now_ms)
{
	return conference->timestamp + (now_ms - conference->sent_ms + FRAME_MS / 2) / FRAME_MS * FRAME_SAMPLES;
}

/* Move the stream's clock on by the given number of frames, or with 0 by the time that has passed. */
static void advance_clock(struct conference *conference, uint32_t frames, uint64_t now_ms)
{
	if (!frames)
		frames = OSMO_MAX((now_ms - conference->sent_ms + FRAME_MS / 2) / FRAME_MS, 1);
	conference->timestamp += frames * FRAME_SAMPLES;
	conference->sent_ms = now_ms;
}

static void follow_clock_of(struct conference *conference, const struct speaker *speaker, const struct frame *frame,
			    uint64_t now_ms)
{
	int32_t step = (int32_t)(frame->timestamp - conference->passed_timestamp);
	bool continues = conference->passed == speaker && !frame->begins_stream && step > 0 && step < LONGEST_STEP;

	advance_clock(conference, continues ? step / FRAME_SAMPLES : 0, now_ms);
	conference->passed = speaker;
	conference->passed_timestamp = frame->timestamp;
}

void mixer_pass_on(struct conference *conference, struct speaker *speaker, struct frame *frame, uint64_t now_ms)
{
	struct output output;
	struct party *party;

	follow_clock_of(conference, speaker, frame, now_ms);
	memset(output.frames, 0, sizeof(output.frames));
	output.frames[frame->codec] = frame->data;
	llist_for_each_entry(party, &conference->parties, entry) {
		enum codec codec = party->is.peer.codec;

		if (is_listening(party) && hears(party, speaker))
			party_send(conference, party, conference->timestamp,
				   output.frames[codec]
					   ?: encode_once(conference, &output, codec,
							  source_pcm(&speaker->source, frame)));
	}
	conference->ops->flush(conference->data);
	if (has_cells(conference))
		send_to_cells(conference, output.frames[CODEC_GSM]
						  ?: encode_once(conference, &output, CODEC_GSM,
								 source_pcm(&speaker->source, frame)));
}

void mixer_pass_sid(struct conference *conference, struct speaker *speaker, struct frame *sid, uint64_t now_ms)
{
	struct party *party;

	follow_clock_of(conference, speaker, sid, now_ms);
	llist_for_each_entry(party, &conference->parties, entry) {
		if (party->is.peer.codec != CODEC_GSM)
			conference->comfort.speaker = speaker;
		else if (is_listening(party) && hears(party, speaker))
			party_send(conference, party, conference->timestamp, sid->data);
	}
	conference->ops->flush(conference->data);
	if (has_cells(conference))
		send_to_cells(conference, sid->data);
	memcpy(conference->comfort.sid, sid->data, GSM_FRAME_SIZE);
	conference->comfort.until_ms = now_ms + COMFORT_MS;
}

static void send_comfort_noise(struct conference *conference, uint64_t now_ms)
{
	struct speaker *speaker = conference->comfort.speaker;
	uint32_t clock = mixer_clock(conference, now_ms);
	int16_t pcm[FRAME_SAMPLES];
	struct party *party;

	codec_decode(&speaker->source.decoder, CODEC_GSM, conference->comfort.sid, pcm);
	llist_for_each_entry(party, &conference->parties, entry) {
		uint32_t next = party->next_timestamp - party->lead;
		bool is_in_step = clock - next + 2 * FRAME_SAMPLES <= 4 * FRAME_SAMPLES;

		if (party->is.peer.codec != CODEC_GSM && is_listening(party) && hears(party, speaker))
			mixer_send_own(conference, party, is_in_step ? next : clock, pcm);
	}
	if (now_ms >= conference->comfort.until_ms)
		conference->comfort.speaker = NULL;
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
	struct output output = {};
	struct speaker *speaker;
	struct party *party;

	llist_for_each_entry(speaker, &conference->active, entry)
		speaker->pcm = speaker->dejitter ? dejitter_take(speaker->dejitter, &speaker->reorder, now_ms) : NULL;
	mix(conference, NULL, all);
	advance_clock(conference, 1, now_ms);
	conference->passed = NULL;

	llist_for_each_entry(party, &conference->parties, entry) {
		if (!is_listening(party))
			continue;
		if (hears_all(conference, party))
			party_send(conference, party, conference->timestamp,
				   encode_once(conference, &output, party->is.peer.codec, all));
		else if (mix(conference, party, others))
			mixer_send_own(conference, party, conference->timestamp, others);
	}
	conference->ops->flush(conference->data);
	if (has_cells(conference))
		send_to_cells(conference, encode_once(conference, &output, CODEC_GSM, all));
}

/* The only active one, if frames of it are left from a mix or from the start of its word. */
static struct speaker *lagging_speaker(const struct conference *conference)
{
	struct speaker *speaker = llist_first_entry_or_null(&conference->active, struct speaker, entry);

	return conference->n_active == 1 && dejitter_length(speaker->dejitter) ? speaker : NULL;
}

bool mixer_needs_ticks(const struct conference *conference)
{
	return conference->n_active > 1 || lagging_speaker(conference) || conference->comfort.speaker;
}

void mixer_tick(struct conference *conference, uint64_t now_ms)
{
	struct speaker *speaker;

	if (conference->n_active > 1)
		send_mix(conference, now_ms);
	for (int n = ++conference->ticks % HURRY_EVERY ? 1 : 2; n && (speaker = lagging_speaker(conference)); n--)
		mixer_pass_on(conference, speaker, dejitter_pop(speaker->dejitter), now_ms);
	if (conference->comfort.speaker)
		send_comfort_noise(conference, now_ms);
}
