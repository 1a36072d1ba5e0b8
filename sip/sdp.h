/* Offers and answers for one audio stream (RFC 3264). */
#pragma once

#include <stddef.h>

#include "base/rtp_peer.h"

#define SDP_SIZE 1024
#define ALL_CODECS ((1 << N_CODECS) - 1)

struct sdp_remote {
	struct rtp_peer peer;
	/* It will send nothing. */
	bool mute;
	/* Refusals of its other streams, which an answer must have in their places. */
	char streams_before[256], streams_after[256];
};

/* Take the first audio stream, and in it the first codec, that we have. Returns 0, -EBADMSG for
 * what is not SDP, or -ENOTSUP if there is no such stream. */
int sdp_read(struct sdp_remote *remote, const char *text, size_t len);

struct sdp_local {
	struct osmo_sockaddr address;
	uint32_t session_id;
	uint32_t version;
};

/* `codecs` has a bit for each enum codec. */
void sdp_write_offer(char text[SDP_SIZE], const struct sdp_local *local, unsigned int codecs);
void sdp_write_answer(char text[SDP_SIZE], const struct sdp_local *local, const struct sdp_remote *remote);
