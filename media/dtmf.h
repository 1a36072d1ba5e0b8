/* Keys: telephone events (RFC 4733) as they are really sent, and the tone of one. */
#pragma once

#include "media/codec.h"
#include "media/rtp.h"

#define DTMF_REMEMBERED 8

/* The last presses, so that their late packets are known. All zeros is a new receiver. */
struct dtmf_receiver {
	struct dtmf_press {
		char digit;
		bool has_ended;
		/* In the sender's timestamps: of its first and its latest packet, and how far it has lasted. */
		uint32_t first, latest, end;
	} presses[DTMF_REMEMBERED];
	unsigned int count;
};

/* The packet's digit if it is the first that we see of a press, else 0. */
char dtmf_receive(struct dtmf_receiver *receiver, const struct rtp_packet *packet);

/* That frame of the tone of '#'. */
void dtmf_hash_tone(unsigned int frame, int16_t pcm[FRAME_SAMPLES]);
