#include "media/codec.h"

#include <stdlib.h>
#include <string.h>

#include <gsm.h>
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

void codec_decode(struct coder *coder, enum codec codec, const uint8_t *frame, int16_t pcm[FRAME_SAMPLES])
{
	if (codec != CODEC_GSM) {
		for (int i = 0; i < FRAME_SAMPLES; i++)
			pcm[i] = codec == CODEC_PCMA ? alaw_to_linear(frame[i]) : ulaw_to_linear(frame[i]);
	} else if (gsm_decode(gsm_of(coder), (gsm_byte *)frame, pcm) < 0) {
		memset(pcm, 0, FRAME_SAMPLES * sizeof(*pcm));
	}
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
