/* A small jitter buffer: decoded frames in by their timestamp, one out every 20 ms. */
#pragma once

#include "media/codec.h"

#define JITTER_SLOTS 8
/* How many frames a new stream waits before it is played. */
#define JITTER_DELAY 2

/* All zeros is an empty buffer. */
struct jitter_buffer {
	bool started;
	/* The slot that is played next, and its timestamp. */
	unsigned int head;
	uint32_t head_timestamp;
	unsigned int late_in_a_row;
	bool filled[JITTER_SLOTS];
	int16_t frames[JITTER_SLOTS][FRAME_SAMPLES];
};

void jitter_put(struct jitter_buffer *buffer, uint32_t timestamp, const int16_t pcm[FRAME_SAMPLES]);
/* The next frame, valid until the next put, or NULL if it has not come. */
const int16_t *jitter_take(struct jitter_buffer *buffer);
