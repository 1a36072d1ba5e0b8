/* Who hears whom in one call. There is no socket and no clock here: packets and time come in, and
 * packets go out through a callback.
 *
 * While one source is active, each frame is passed on as soon as it is in order, and decoded only for
 * parties with another codec. With more, frames wait for their time and are mixed at each tick. */
#pragma once

#include "media/codec.h"
#include "media/media.h"
#include "media/rtp.h"

struct conference;

/* What all cells get alike. */
struct cell_frame {
	uint8_t packet[RTP_HEADER_SIZE + GSM_FRAME_SIZE];
	uint32_t timestamp;
	/* Who is heard in it; the rest is NO_VOICE. */
	uint32_t voices[MOST_NAMED_VOICES];
};

/* Nothing is sent to a cell by itself. The conference's owner has their addresses. */
static inline bool party_is_cell(const struct bridge_party *party)
{
	return party->hears_own_voice && party->peer.payload_type == RTP_TYPE_GSM && !party->peer.deaf;
}

struct conference_ops {
	/* Address and payload stay valid until `flush`; the header does not. */
	void (*send)(void *data, const struct osmo_sockaddr *to, const uint8_t header[RTP_HEADER_SIZE],
		     const uint8_t *payload, size_t len);
	void (*flush)(void *data);
	void (*dtmf)(void *data, uint32_t party, char digit);
	void (*audible)(void *data, bool audible);
	/* An RTCP packet, to be sent at once. */
	void (*report)(void *data, const struct osmo_sockaddr *to, const uint8_t *packet, size_t len);
	void (*to_cells)(void *data, const struct cell_frame *frame);
};

/* Freed with talloc_free(). The seed gives the SSRC and the first sequence number and timestamp. */
struct conference *conference_alloc(const void *ctx, const struct conference_ops *ops, void *data, uint32_t seed);
void conference_set_party(struct conference *conference, const struct bridge_party *settings);
void conference_remove_party(struct conference *conference, uint32_t id);
void conference_give_floor(struct conference *conference, uint32_t voice);
void conference_watch_speech(struct conference *conference, bool on);
/* `to_cells` is then called even while there is no cell. */
void conference_record(struct conference *conference);
void conference_play_grant_tone(struct conference *conference, uint32_t id);

/* Returns 0, -EPERM for a stranger's packet, or -EBADMSG. */
int conference_receive(struct conference *conference, const struct osmo_sockaddr *from, const uint8_t *data, size_t len,
		       uint64_t now_ms);

/* The same for RTCP. */
int conference_receive_report(struct conference *conference, const struct osmo_sockaddr *from, const uint8_t *data,
			      size_t len, uint64_t now_ms);

/* Call it every second once there is a phone. */
void conference_keep_alive(struct conference *conference, uint64_t now_ms);

/* While this is true, call conference_tick() every FRAME_MS. */
bool conference_needs_ticks(const struct conference *conference);
void conference_tick(struct conference *conference, uint64_t now_ms);
