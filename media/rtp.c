#include "media/rtp.h"

#include <errno.h>

#include <osmocom/core/bits.h>

#define VERSION_2 0x80
#define VERSION_MASK 0xc0
#define HAS_PADDING 0x20
#define HAS_EXTENSION 0x10
#define CSRC_COUNT 0x0f
#define MARKER 0x80

int rtp_parse(struct rtp_packet *packet, const uint8_t *data, size_t len)
{
	size_t start, padding;

	if (len < RTP_HEADER_SIZE || (data[0] & VERSION_MASK) != VERSION_2)
		return -EBADMSG;
	start = RTP_HEADER_SIZE + 4 * (data[0] & CSRC_COUNT);
	if (data[0] & HAS_EXTENSION) {
		if (start + 4 > len)
			return -EBADMSG;
		start += 4 + 4 * osmo_load16be(data + start + 2);
	}
	padding = data[0] & HAS_PADDING ? data[len - 1] : 0;
	if (start + padding > len)
		return -EBADMSG;
	*packet = (struct rtp_packet){
		.marker = data[1] & MARKER,
		.payload_type = data[1] & ~MARKER,
		.sequence = osmo_load16be(data + 2),
		.timestamp = osmo_load32be(data + 4),
		.ssrc = osmo_load32be(data + 8),
		.payload = data + start,
		.payload_len = len - start - padding,
	};
	return 0;
}

void rtp_write_header(uint8_t header[RTP_HEADER_SIZE], const struct rtp_packet *packet)
{
	header[0] = VERSION_2;
	header[1] = (packet->marker ? MARKER : 0) | packet->payload_type;
	osmo_store16be(packet->sequence, header + 2);
	osmo_store32be(packet->timestamp, header + 4);
	osmo_store32be(packet->ssrc, header + 8);
}
