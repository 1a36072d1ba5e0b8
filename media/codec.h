/* Speech in frames of 20 ms, in GSM full rate (libgsm) or G.711 (spandsp). */
#pragma once

#include <stddef.h>

#include "base/rtp_peer.h"

#define FRAME_MS 20
#define FRAME_SAMPLES 160
#define FRAME_MAX_SIZE 160
#define SAMPLES_PER_MS (FRAME_SAMPLES / FRAME_MS)
#define GSM_FRAME_SIZE 33

/* GSM's coder has a memory, so each stream needs its own. Zero it before use. */
struct coder {
	struct gsm_state *gsm;
	/* For comfort noise. */
	unsigned int seed;
};

struct frame {
	enum codec codec;
	uint32_t timestamp;
	uint16_t sequence;
	/* Its sender has started anew, so its timestamp says nothing about the frame before. */
	bool begins_stream;
	uint8_t data[FRAME_MAX_SIZE];
	/* The rest is filled in only when somebody needs it. */
	bool is_decoded, is_audible;
	int16_t pcm[FRAME_SAMPLES];
};

size_t codec_frame_size(enum codec codec);
/* In DTX, a mobile describes its background with one such frame every 480 ms (3GPP TS 46.031). */
bool codec_is_sid(enum codec codec, const uint8_t *frame);
/* A damaged GSM frame gives silence. A SID gives comfort noise, and other noise each time. */
void codec_decode(struct coder *coder, enum codec codec, const uint8_t *frame, int16_t pcm[FRAME_SAMPLES]);
void codec_encode(struct coder *coder, enum codec codec, const int16_t pcm[FRAME_SAMPLES], uint8_t *frame);
void coder_cleanup(struct coder *coder);
