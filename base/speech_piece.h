/* Part of a call's recording: frames of GSM full rate without a gap, in which the same people are heard. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define MOST_NAMED_VOICES 4
#define SPEAKER_NAME_SIZE 64
/* Half a second. */
#define SPEECH_PIECE_SIZE (25 * 33)

struct speech_piece {
	/* Those of the call's record. */
	int64_t run, serial;
	/* From the start of the call. */
	int64_t at_ms;
	/* The rest is empty. */
	char speakers[MOST_NAMED_VOICES][SPEAKER_NAME_SIZE];
	size_t len;
	uint8_t frames[SPEECH_PIECE_SIZE];
};
