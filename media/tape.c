#include "media/tape.h"

#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "base/keymap.h"

/* A sender's timestamps place its frames better than their arrival does, unless they differ by more than this. */
#define MOST_DRIFT_MS 200

struct tape {
	struct speech_piece piece;
	uint64_t started_ms;
	void (*emit)(void *data, const struct speech_piece *piece);
	void *data;
	struct keymap *names;
	/* Those of the piece. */
	uint32_t voices[MOST_NAMED_VOICES];
	/* Where the next frame would follow without a gap. */
	uint32_t next_timestamp;
	int64_t next_ms;
};

struct tape *tape_alloc(const void *ctx, const struct speech_piece *label, uint64_t started_ms,
			void (*emit)(void *data, const struct speech_piece *piece), void *data)
{
	struct tape *tape = talloc_zero(ctx, struct tape);

	*tape = (struct tape){ .piece = *label, .started_ms = started_ms, .emit = emit, .data = data };
	tape->names = keymap_alloc(tape);
	return tape;
}

void tape_flush(struct tape *tape)
{
	if (tape->piece.len)
		tape->emit(tape->data, &tape->piece);
	tape->piece.len = 0;
}

void tape_name_voice(struct tape *tape, uint32_t voice, const char *name)
{
	char *earlier = keymap_get(tape->names, voice);

	if (earlier && !strcmp(earlier, name))
		return;
	tape_flush(tape);
	talloc_free(earlier);
	keymap_put(tape->names, voice, talloc_strdup(tape, name));
}

static void begin_piece(struct tape *tape, const struct cell_frame *frame, int64_t at_ms)
{
	tape->piece.at_ms = at_ms;
	memcpy(tape->voices, frame->voices, sizeof(tape->voices));
	for (size_t i = 0; i < MOST_NAMED_VOICES; i++)
		OSMO_STRLCPY_ARRAY(tape->piece.speakers[i],
				   frame->voices[i] ? keymap_get(tape->names, frame->voices[i]) ?: "unknown" : "");
}

void tape_add(struct tape *tape, const struct cell_frame *frame, uint64_t now_ms)
{
	int64_t arrived_ms = (int64_t)(now_ms - tape->started_ms);
	int64_t at_ms = tape->next_ms + (int32_t)(frame->timestamp - tape->next_timestamp) / SAMPLES_PER_MS;

	if (!tape->next_ms || llabs(at_ms - arrived_ms) > MOST_DRIFT_MS)
		at_ms = arrived_ms;
	at_ms = OSMO_MAX(at_ms, tape->next_ms);
	if (at_ms != tape->next_ms || tape->piece.len == sizeof(tape->piece.frames) ||
	    memcmp(tape->voices, frame->voices, sizeof(tape->voices)) != 0)
		tape_flush(tape);
	if (!tape->piece.len)
		begin_piece(tape, frame, at_ms);
	memcpy(tape->piece.frames + tape->piece.len, frame->packet + RTP_HEADER_SIZE, GSM_FRAME_SIZE);
	tape->piece.len += GSM_FRAME_SIZE;
	tape->next_timestamp = frame->timestamp + FRAME_SAMPLES;
	tape->next_ms = at_ms + FRAME_MS;
}
