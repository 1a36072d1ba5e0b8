/* Speech in frames of 20 ms, in GSM full rate (libgsm) or G.711 (spandsp). */
#pragma once

#include <stddef.h>

#include "base/rtp_peer.h"

#define FRAME_MS 20
#define FRAME_SAMPLES 160
#define FRAME_MAX_SIZE 160

/* GSM's coder has a memory, so each stream needs its own. Zero it before use. */
struct coder {
	struct gsm_state *gsm;
};

size_t codec_frame_size(enum codec codec);
/* A damaged GSM frame gives silence. */
void codec_decode(struct coder *coder, enum codec codec, const uint8_t *frame, int16_t pcm[FRAME_SAMPLES]);
void codec_encode(struct coder *coder, enum codec codec, const int16_t pcm[FRAME_SAMPLES], uint8_t *frame);
void coder_cleanup(struct coder *coder);
