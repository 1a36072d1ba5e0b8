/* A mobile's own connection, from its first message to its clearing. This object owns the connection
 * and follows what is true of the mobile whatever it came for. Other messages go to its present user:
 * the access and then the caller's leg or the confirmation centre; or the passage to the ordinary MSC. */
#pragma once

#include "bssap/mm.h"
#include "server/mobile/handover.h"

struct mobile_ops {
	/* Return false for a message that has no place here. */
	bool (*received)(void *user, const struct bssap_msg *msg);
	/* Optional. Its cell or its end of the speech path has changed. */
	void (*moved)(void *user);
	/* Optional. Without it, or without a traffic channel, it is not handed to another BSC. */
	bool (*may_enter)(void *user, struct cell_id cell);
	/* The mobile is gone, and no longer the user's. It is cleared when this returns. */
	void (*lost)(void *user);
	/* Another MSC is in charge. So the user gets every message, and none is answered here. */
	bool is_transparent;
};

struct mobile {
	/* NULL only while `handover` waits for a mobile whose old BSC has given it up. */
	struct a_conn *conn;
	struct handover *handover;
	const struct mobile_ops *ops;
	void *user;

	struct cell_id cell;
	/* The register gives this cell to the mobile's BSC. */
	bool cell_is_registered;
	/* Its BSC has no full rate speech to offer. */
	bool lacks_full_rate;

	/* Empty until it has named itself. */
	char imsi[IMSI_SIZE];
	/* The HLR could not vouch for that name. It is good only for an alarm. */
	bool is_unproven;
	/* A location update has only the first octet. */
	uint8_t classmark2[3];
	bool has_classmark2;
	struct link_cipher cipher;

	/* What we have last asked of its traffic channel, and where that channel's speech is now. */
	enum emlpp priority;
	struct osmo_sockaddr our_rtp, rtp;
	/* During a handover, where it was before. */
	struct osmo_sockaddr old_rtp;
	bool has_traffic_channel;
	/* Its BSC has a speech path for it, whoever has asked for that; and is told to drop it. */
	bool has_speech_path, drops_speech_path;
};

#define LOG_MOBILE(mobile, level, format, ...) \
	LOGP(DMM, level, "cell " CELL_FMT ": %s: " format "\n", CELL_ARGS((mobile)->cell), \
	     (mobile)->imsi[0] ? (mobile)->imsi : "unidentified mobile", ##__VA_ARGS__)

/* The message is COMPLETE LAYER 3 INFORMATION. Give the mobile a user, or clear it. */
struct mobile *mobile_open(struct a_conn *conn, const struct bssap_msg *first);
/* Ask the cell's BSC to take a mobile in, with this HANDOVER REQUEST. NULL if that is not ready. */
struct mobile *mobile_expect(const struct gcr_cell *cell, const struct bssap_msg *request);
void mobile_pass_to(struct mobile *mobile, const struct mobile_ops *ops, void *user);
void mobile_set_classmark(struct mobile *mobile, const uint8_t classmark2[3]);

/* Another MSC has sent this to its BSC. */
void mobile_note_command(struct mobile *mobile, const struct bssap_msg *msg);

/* The answers to these go to the user. */
void mobile_assign_traffic_channel(struct mobile *mobile, enum emlpp priority, const struct osmo_sockaddr *rtp);
void mobile_start_ciphering(struct mobile *mobile, uint8_t permitted, const uint8_t kc[8]);

/* These take the message. */
void mobile_send_bssmap(struct mobile *mobile, struct msgb *bssmap);
void mobile_send(struct mobile *mobile, struct msgb *l3);
void mobile_send_mm(struct mobile *mobile, struct mm_msg msg);

/* Like a_conn_clear(). The memory lasts until control returns to the main loop. */
void mobile_clear(struct mobile *mobile, enum gsm0808_cause cause, unsigned int priority, void (*done)(void *data),
		  void *data);
/* Like a_conn_release(). */
void mobile_release(struct mobile *mobile);
