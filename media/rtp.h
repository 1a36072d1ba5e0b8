/* RTP packets (RFC 3550 5.1). */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RTP_HEADER_SIZE 12

struct rtp_packet {
	bool marker;
	uint8_t payload_type;
	uint16_t sequence;
	uint32_t timestamp;
	uint32_t ssrc;
	const uint8_t *payload;
	size_t payload_len;
};

/* Returns 0 or -EBADMSG. The payload points into the data. */
int rtp_parse(struct rtp_packet *packet, const uint8_t *data, size_t len);
void rtp_write_header(uint8_t header[RTP_HEADER_SIZE], const struct rtp_packet *packet);
