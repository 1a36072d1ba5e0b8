#include "media/source.h"

#include <string.h>

#include <osmocom/core/utils.h>

bool source_feed(struct source *source, enum codec codec, const struct rtp_packet *packet)
{
	if (codec == CODEC_GSM && packet->payload_len % codec_frame_size(codec))
		return false;
	/* After a loss the left-over samples have nothing to join. */
	if (codec == CODEC_GSM || codec != source->codec || packet->timestamp != source->packet.timestamp)
		source->partial_len = 0;
	source->codec = codec;
	source->packet = *packet;
	return true;
}

bool source_next_frame(struct source *source, enum codec codec, struct frame *frame)
{
	struct rtp_packet *packet = &source->packet;
	size_t size = codec_frame_size(codec);
	size_t take = OSMO_MIN(size - source->partial_len, packet->payload_len);

	frame->codec = codec;
	frame->timestamp = packet->timestamp - source->partial_len;
	frame->sequence = packet->sequence;
	memcpy(source->partial + source->partial_len, packet->payload, take);
	memcpy(frame->data, source->partial, size);
	packet->payload += take;
	packet->payload_len -= take;
	packet->timestamp += take * FRAME_SAMPLES / size;
	source->partial_len = (source->partial_len + take) % size;
	return take && !source->partial_len;
}

const int16_t *source_pcm(struct source *source, struct frame *frame)
{
	if (!frame->is_decoded)
		codec_decode(&source->decoder, frame->codec, frame->data, frame->pcm);
	frame->is_decoded = true;
	return frame->pcm;
}
