/* One RTP stream of a cell or a phone. It holds the bridge to its word: a sequence number or a
 * timestamp that does not move on is a deviation. */
#pragma once

#include "lab/speech/sound.h"

struct stream;

struct stream_ops {
	/* Whether anybody is there to hear. If not, frames are only counted. */
	bool (*has_listener)(void *owner);
	void (*heard)(void *owner, const int16_t pcm[FRAME_SAMPLES]);
};

/* The frames that all streams have received. */
extern uint64_t stream_frames_received;

/* For a benchmark. `received` is given how many frames that stream has had before. */
struct stream_probe {
	void (*sent)(void);
	void (*received)(uint64_t nth);
};
extern const struct stream_probe *stream_probe;

/* Freed with talloc_free(). NULL if no socket can be had. */
struct stream *stream_open(const void *owner, const char *ip, const struct stream_ops *ops);
void stream_pass_to(struct stream *stream, void *owner);
const struct osmo_sockaddr *stream_address(const struct stream *stream);
void stream_connect(struct stream *stream, const struct rtp_peer *peer);
/* Send this voice from now on; with NULL, nothing. */
void stream_speak(struct stream *stream, struct voice *voice);
/* As an RFC 4733 event. False if the peer has no payload type for that. */
bool stream_send_dtmf(struct stream *stream, char digit);
