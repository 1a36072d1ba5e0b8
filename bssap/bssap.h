/* BSSAP messages (3GPP TS 48.006, 48.008): one decoder for all that either side receives, and the
 * encoders that libosmocore lacks or that every caller would fill in alike. Speech is GSM full rate. */
#pragma once

#include <osmocom/core/msgb.h>
#include <osmocom/core/socket.h>
#include <osmocom/gsm/gsm0808.h>

#include "base/asci.h"

/* The Group Call Reference element (48.008 3.2.2.55). */
struct bssmap_call {
	struct call_ref ref;
	enum emlpp priority;
};

/* The pointers lead into the decoded octets. */
struct bssap_msg {
	bool is_dtap;
	/* The BSSMAP message type; 0 for DTAP. */
	uint8_t type;
	uint8_t dlci;

	/* The DTAP message, or the Layer 3 Information element. */
	const uint8_t *l3;
	size_t l3_len;

	uint8_t cause;
	bool has_call;
	struct bssmap_call call;
	/* A BSC may name a cell by its CI alone; `cell_has_lac` is false then. */
	bool has_cell;
	bool cell_has_lac;
	struct cell_id cell;
	bool has_rtp;
	struct osmo_sockaddr rtp;
	/* A Speech Codec element names something other than full rate, or a list of them lacks it. */
	bool other_codec;
	uint32_t call_id;
	uint8_t classmark2[3];
	/* A bit for each permitted algorithm, A5/0 first; and the key, or NULL. */
	uint8_t ciphers;
	const uint8_t *kc;
};

/* Returns 0, or -EBADMSG if a length is wrong or a mandatory element is missing or unreadable. */
int bssap_decode(struct bssap_msg *msg, const uint8_t *data, size_t len);
const char *bssap_msg_name(const struct bssap_msg *msg);

/* Put the DTAP header in front of a layer 3 message, and return it. */
struct msgb *bssap_dtap(struct msgb *l3);

struct gsm0808_group_callref bssmap_group_callref(const struct bssmap_call *call);
struct bssmap_call bssmap_call_from_octets(const uint8_t octets[4]);

struct msgb *bssmap_vgcs_setup(const struct bssmap_call *call);
struct msgb *bssmap_vgcs_assignment_request(const struct bssmap_call *call, struct cell_id cell,
					    const struct osmo_sockaddr *rtp, uint32_t call_id);
struct msgb *bssmap_vgcs_assignment_result(struct cell_id cell, const struct osmo_sockaddr *rtp, uint32_t call_id);

/* ASSIGNMENT REQUEST that moves a mobile to the group channel of its cell. */
struct msgb *bssmap_assign_group_channel(const struct bssmap_call *call);
/* ASSIGNMENT REQUEST for a traffic channel of the mobile's own. */
struct msgb *bssmap_assign_dedicated_channel(const struct osmo_sockaddr *rtp, uint32_t call_id);
/* The address is NULL after a move to the group channel. */
struct msgb *bssmap_assignment_complete(const struct osmo_sockaddr *rtp);

struct msgb *bssmap_cipher_mode_command(uint8_t ciphers, const uint8_t kc[8]);

struct msgb *bssmap_complete_layer3(const struct osmo_cell_global_id *cell, const uint8_t *l3, size_t len);
struct msgb *bssmap_uplink_confirmation(struct cell_id cell, const uint8_t *l3, size_t len);
