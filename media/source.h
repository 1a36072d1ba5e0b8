/* What one party sends, cut into frames of 20 ms whatever the size of its packets. */
#pragma once

#include "media/codec.h"
#include "media/rtp.h"

/* All zeros is a new source. */
struct source {
	struct coder decoder;
	/* The packet that is being cut up, and what an earlier one left over. */
	struct rtp_packet packet;
	uint8_t partial[FRAME_MAX_SIZE];
	size_t partial_len;
	enum codec codec;
};

/* False if the payload cannot be speech in that codec. */
bool source_feed(struct source *source, enum codec codec, const struct rtp_packet *packet);
bool source_next_frame(struct source *source, enum codec codec, struct frame *frame);
/* Decodes at the first call. */
const int16_t *source_pcm(struct source *source, struct frame *frame);
