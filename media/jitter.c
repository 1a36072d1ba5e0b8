#include "media/jitter.h"

#include <string.h>

/* More late frames than this are no jitter: the sender's clock is behind ours. */
#define MOST_LATE 2

void jitter_put(struct jitter_buffer *buffer, uint32_t timestamp, const int16_t pcm[FRAME_SAMPLES])
{
	int32_t ahead = timestamp - buffer->head_timestamp;
	unsigned int slot;

	if (buffer->started && ahead < 0 && buffer->late_in_a_row++ < MOST_LATE)
		return;
	if (!buffer->started || ahead < 0 || ahead >= JITTER_SLOTS * FRAME_SAMPLES) {
		ahead = JITTER_DELAY * FRAME_SAMPLES;
		memset(buffer->filled, 0, sizeof(buffer->filled));
		buffer->head_timestamp = timestamp - ahead;
		buffer->started = true;
	}
	slot = (buffer->head + ahead / FRAME_SAMPLES) % JITTER_SLOTS;
	memcpy(buffer->frames[slot], pcm, sizeof(buffer->frames[slot]));
	buffer->filled[slot] = true;
	buffer->late_in_a_row = 0;
}

const int16_t *jitter_take(struct jitter_buffer *buffer)
{
	unsigned int slot = buffer->head;
	bool filled = buffer->filled[slot];

	buffer->filled[slot] = false;
	buffer->head = (slot + 1) % JITTER_SLOTS;
	buffer->head_timestamp += FRAME_SAMPLES;
	return filled ? buffer->frames[slot] : NULL;
}
