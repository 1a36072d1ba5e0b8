/* Where a party's speech is, and how it is coded: what signalling agrees on and the bridge acts on. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <osmocom/core/socket.h>

enum codec {
	CODEC_GSM,
	CODEC_PCMA,
	CODEC_PCMU,
};
#define N_CODECS (CODEC_PCMU + 1)

/* RFC 3551 */
#define RTP_TYPE_PCMU 0
#define RTP_TYPE_GSM 3
#define RTP_TYPE_PCMA 8

struct rtp_peer {
	struct osmo_sockaddr address;
	enum codec codec;
	uint8_t payload_type;
	/* Of RFC 4733 events; 0 for none. */
	uint8_t dtmf_type;
	/* It wants nothing sent to it, as on hold. */
	bool deaf;
};

static inline struct rtp_peer rtp_peer_gsm(const struct osmo_sockaddr *address)
{
	return (struct rtp_peer){ .address = *address, .codec = CODEC_GSM, .payload_type = RTP_TYPE_GSM };
}
