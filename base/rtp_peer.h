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
#define ALL_CODECS ((1 << N_CODECS) - 1)

/* RFC 3551 */
#define RTP_TYPE_PCMU 0
#define RTP_TYPE_GSM 3
#define RTP_TYPE_PCMA 8

/* What a phone's signalling tells beyond a gateway's. */
struct rtp_phone {
	/* The bridge keeps its path alive, reports to it, follows it through a NAT, and takes any codec from it. */
	bool is_phone;
	/* It has said that it sends nothing. */
	bool mute;
	/* Of the events that we have offered to take; 0 for none. */
	uint8_t offered_dtmf_type;
	/* 0 for the one after that of RTP. */
	uint16_t rtcp_port;
	/* The only host besides the signalled one from which its speech is taken. See address_host(). */
	struct in6_addr host;
};

struct rtp_peer {
	struct osmo_sockaddr address;
	enum codec codec;
	uint8_t payload_type;
	/* Of RFC 4733 events; 0 for none. */
	uint8_t dtmf_type;
	/* It wants nothing sent to it, as on hold. */
	bool deaf;
	struct rtp_phone phone;
};

static inline struct rtp_peer rtp_peer_gsm(const struct osmo_sockaddr *address)
{
	return (struct rtp_peer){ .address = *address, .codec = CODEC_GSM, .payload_type = RTP_TYPE_GSM };
}

/* The codec of a packet from the peer, or -1. A phone may change among those of its SDP at any time (RFC 3264 5.1). */
static inline int rtp_peer_codec(const struct rtp_peer *peer, uint8_t payload_type)
{
	if (payload_type == peer->payload_type)
		return peer->codec;
	if (!peer->phone.is_phone)
		return -1;
	return payload_type == RTP_TYPE_PCMA   ? CODEC_PCMA
	       : payload_type == RTP_TYPE_PCMU ? CODEC_PCMU
	       : payload_type == RTP_TYPE_GSM  ? CODEC_GSM
					       : -1;
}

/* A phone that answers our offer should send events with our payload type, but some use their own. */
static inline bool rtp_peer_takes_dtmf(const struct rtp_peer *peer, uint8_t payload_type)
{
	return payload_type && payload_type != peer->payload_type &&
	       (payload_type == peer->dtmf_type || payload_type == peer->phone.offered_dtmf_type);
}
