/* Tells a phone's speech from the noise of its room, whose level it follows. */
#pragma once

#include "media/codec.h"

enum loudness {
	LOUDNESS_NOISE,
	/* It may be the start of a word. */
	LOUDNESS_RISING,
	LOUDNESS_SPEECH,
};

/* All zeros is a new one. The levels are in dBFS. */
struct gate {
	unsigned int frames;
	float smoothed;
	/* The least of that in this second, and in the one before. */
	float least[2];
};

enum loudness gate_judge(struct gate *gate, const int16_t pcm[FRAME_SAMPLES]);
