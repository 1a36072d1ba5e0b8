#include "media/dejitter.h"

#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <spandsp.h>

#define SLOTS (REORDER_SLOTS + 8)
/* With more delay than it needs, it skips the frames that have no speech; and without any, one in so many. */
#define SPARE_MS (2 * FRAME_MS)
#define SKIP_EVERY 10

struct dejitter {
	struct frame frames[SLOTS];
	unsigned int first, n, ticks;
	bool is_playing, is_concealing;
	uint32_t next_timestamp;
	plc_state_t concealer;
	/* The frame before, and this one. */
	int16_t pcm[2][FRAME_SAMPLES];
};

struct dejitter *dejitter_alloc(const void *ctx)
{
	struct dejitter *dejitter = talloc_zero(ctx, struct dejitter);

	plc_init(&dejitter->concealer);
	return dejitter;
}

unsigned int dejitter_length(const struct dejitter *dejitter)
{
	return dejitter ? dejitter->n : 0;
}

struct frame *dejitter_pop(struct dejitter *dejitter)
{
	struct frame *frame = &dejitter->frames[dejitter->first];

	dejitter->first = (dejitter->first + 1) % SLOTS;
	dejitter->n--;
	dejitter->next_timestamp = frame->timestamp + FRAME_SAMPLES;
	return frame;
}

void dejitter_put(struct dejitter *dejitter, const struct frame *frame)
{
	if (dejitter->n == SLOTS)
		dejitter_pop(dejitter);
	dejitter->frames[(dejitter->first + dejitter->n++) % SLOTS] = *frame;
}

static void catch_up(struct dejitter *dejitter, const struct reorder *line, uint64_t now_ms)
{
	const struct frame *oldest = &dejitter->frames[dejitter->first];
	/* Counted back from the newest, as the oldest may be from before its sender has started anew. */
	uint32_t timestamp = line->released.timestamp - (dejitter->n - 1) * FRAME_SAMPLES;

	if (dejitter->n > 1 && reorder_overdue_ms(line, timestamp, now_ms) > SPARE_MS &&
	    (!oldest->is_audible || ++dejitter->ticks % SKIP_EVERY == 0))
		dejitter_pop(dejitter);
}

/* At the start and after a gap, a frame waits for its time. That is what absorbs the jitter. */
static bool has_next(const struct dejitter *dejitter, const struct reorder *line, uint64_t now_ms)
{
	const struct frame *oldest = &dejitter->frames[dejitter->first];

	if (!dejitter->n)
		return false;
	return (dejitter->is_playing && (oldest->timestamp == dejitter->next_timestamp || oldest->begins_stream)) ||
	       reorder_overdue_ms(line, oldest->timestamp, now_ms) >= 0 || dejitter->n >= REORDER_SLOTS;
}

/* spandsp copies its history onto itself with memcpy(), unless it has just been given a whole one. */
static void conceal(struct dejitter *dejitter)
{
	_Static_assert(sizeof(dejitter->pcm) >= sizeof(dejitter->concealer.history), "two frames are a history");

	if (!dejitter->is_concealing)
		plc_rx(&dejitter->concealer, (int16_t *)dejitter->pcm, 2 * FRAME_SAMPLES);
	dejitter->is_concealing = true;
	memcpy(dejitter->pcm[0], dejitter->pcm[1], sizeof(dejitter->pcm[0]));
	plc_fillin(&dejitter->concealer, dejitter->pcm[1], FRAME_SAMPLES);
}

static void play_next(struct dejitter *dejitter)
{
	memcpy(dejitter->pcm[0], dejitter->pcm[1], sizeof(dejitter->pcm[0]));
	memcpy(dejitter->pcm[1], dejitter_pop(dejitter)->pcm, sizeof(dejitter->pcm[1]));
	/* This blends it with what was made up. */
	if (dejitter->is_concealing)
		plc_rx(&dejitter->concealer, dejitter->pcm[1], FRAME_SAMPLES);
	dejitter->is_concealing = false;
	dejitter->is_playing = true;
}

const int16_t *dejitter_take(struct dejitter *dejitter, const struct reorder *line, uint64_t now_ms)
{
	if (dejitter->is_playing)
		catch_up(dejitter, line, now_ms);
	if (has_next(dejitter, line, now_ms))
		play_next(dejitter);
	else if (dejitter->is_playing)
		conceal(dejitter);
	return dejitter->is_playing ? dejitter->pcm[1] : NULL;
}
