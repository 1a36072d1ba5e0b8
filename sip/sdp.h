/* Offers and answers for one audio stream (RFC 3264). */
#pragma once

#include <stddef.h>

#include "base/rtp_peer.h"

#define SDP_SIZE 1024

struct sdp_remote {
	struct rtp_peer peer;
	/* Refusals of its other streams, which each later SDP must have in their places (RFC 3264 8). */
	char streams_before[256], streams_after[256];
};

/* Take the first audio stream, and in it the first codec, that we have. Returns 0, -EBADMSG for
 * what is not SDP, -EAFNOSUPPORT if such streams are only at addresses of another family, or -ENOTSUP
 * if there is none. The family may be AF_UNSPEC. */
int sdp_read(struct sdp_remote *remote, const char *text, size_t len, int family);

struct sdp_local {
	struct osmo_sockaddr address;
	uint32_t session_id;
	uint32_t version;
	bool prefers_gsm;
};

/* `codecs` has a bit for each enum codec. `remote` is the peer's last SDP, or all zeros. */
void sdp_write_offer(char text[SDP_SIZE], const struct sdp_local *local, unsigned int codecs,
		     const struct sdp_remote *remote);
/* The payload type of telephone events in that offer. */
uint8_t sdp_offered_dtmf_type(const struct sdp_remote *remote);
void sdp_write_answer(char text[SDP_SIZE], const struct sdp_local *local, const struct sdp_remote *remote);
