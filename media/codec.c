#include "media/codec.h"

#include <stdlib.h>
#include <string.h>

#include <gsm.h>
#include <osmocom/codec/codec.h>
#include <spandsp.h>

static gsm gsm_of(struct coder *coder)
{
	if (!coder->gsm)
		coder->gsm = gsm_create();
	return coder->gsm;
}

size_t codec_frame_size(enum codec codec)
{
	return codec == CODEC_GSM ? sizeof(gsm_frame) : FRAME_SAMPLES;
}

bool codec_is_sid(enum codec codec, const uint8_t *frame)
{
	return codec == CODEC_GSM && osmo_fr_is_any_sid(frame);
}

/* TS 46.012 6.1: the filter and the amplitudes are the SID's, and the pulses are random. */
static void make_noise_frame(struct coder *coder, const uint8_t *sid, gsm_frame noise)
{
	enum {
		N_LAR = 8,
		LAG = 0,
		GAIN,
		GRID,
		AMPLITUDE,
		PULSES,
		SUBFRAME_SIZE = 17,
		SUBFRAMES = 4
	};
	gsm_signal parameters[N_LAR + SUBFRAMES * SUBFRAME_SIZE] = {};

	gsm_explode(gsm_of(coder), (gsm_byte *)sid, parameters);
	for (size_t n = 0; n < SUBFRAMES; n++) {
		gsm_signal *subframe = parameters + N_LAR + n * SUBFRAME_SIZE;

		subframe[LAG] = n % 2 ? 120 : 40;
		subframe[GAIN] = 0;
		subframe[GRID] = (gsm_signal)(rand_r(&coder->seed) % 4);
		for (int i = PULSES; i < SUBFRAME_SIZE; i++)
			subframe[i] = (gsm_signal)(1 + rand_r(&coder->seed) % 6);
	}
	gsm_implode(gsm_of(coder), parameters, noise);
}

void codec_decode(struct coder *coder, enum codec codec, const uint8_t *frame, int16_t pcm[FRAME_SAMPLES])
{
	gsm_frame noise;

	if (codec != CODEC_GSM) {
		for (int i = 0; i < FRAME_SAMPLES; i++)
			pcm[i] = codec == CODEC_PCMA ? alaw_to_linear(frame[i]) : ulaw_to_linear(frame[i]);
		return;
	}
	if (codec_is_sid(codec, frame)) {
		make_noise_frame(coder, frame, noise);
		frame = noise;
	}
	if (gsm_decode(gsm_of(coder), (gsm_byte *)frame, pcm) < 0)
		memset(pcm, 0, FRAME_SAMPLES * sizeof(*pcm));
}

void codec_encode(struct coder *coder, enum codec codec, const int16_t pcm[FRAME_SAMPLES], uint8_t *frame)
{
	if (codec == CODEC_GSM) {
		gsm_encode(gsm_of(coder), (gsm_signal *)pcm, frame);
		return;
	}
	for (int i = 0; i < FRAME_SAMPLES; i++)
		frame[i] = codec == CODEC_PCMA ? linear_to_alaw(pcm[i]) : linear_to_ulaw(pcm[i]);
}

void coder_cleanup(struct coder *coder)
{
	if (coder->gsm)
		gsm_destroy(coder->gsm);
	coder->gsm = NULL;
}
