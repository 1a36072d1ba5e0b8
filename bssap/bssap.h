/* BSSAP messages (3GPP TS 48.006, 48.008): one decoder for all that either side receives, and the
 * encoders that libosmocore lacks or that every caller would fill in alike. Speech is GSM full rate. */
#pragma once

#include <osmocom/core/msgb.h>
#include <osmocom/core/socket.h>
#include <osmocom/gsm/gsm0808.h>
#include <osmocom/gsm/gsm48.h>

#include "base/asci.h"
#include "base/group_key.h"

/* The Group Call Reference element (48.008 3.2.2.55). */
struct bssmap_call {
	struct call_ref ref;
	enum emlpp priority;
	/* 0 if the call is not ciphered. */
	uint8_t key_number;
};

/* The elements that talker priority adds to the uplink messages. */
struct bssmap_uplink {
	bool has_priority;
	enum talker_priority priority;
	bool emergency;
};

/* The ciphering of a mobile's own link. All zeros is none. */
struct link_cipher {
	/* A bit for each permitted algorithm, A5/0 first. */
	uint8_t permitted;
	/* The n of A5/n, once ciphering has begun. */
	uint8_t algorithm;
	uint8_t kc[8];
};

/* No text at hand says how VK_Id maps to a key number. This is the plainest way. */
static inline uint8_t bssmap_key_number(const struct call_key *key)
{
	return key->algorithm ? key->id + 1 : 0;
}

/* The pointers lead into the decoded octets. */
struct bssap_msg {
	/* The whole of it, also if it is malformed. */
	const uint8_t *octets;
	size_t len;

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
	bool cell_has_plmn;
	struct osmo_plmn_id plmn;
	bool has_rtp;
	struct osmo_sockaddr rtp;
	/* A codec, a speech version or a channel type is not full rate speech, or a list of them lacks that. */
	bool other_codec;
	uint32_t call_id;
	/* Call Identifier List: four octets for each. */
	const uint8_t *call_ids;
	size_t n_call_ids;
	uint8_t classmark2[3];
	/* A bit for each permitted algorithm, A5/0 first; and the key, or NULL. */
	uint8_t ciphers;
	const uint8_t *kc;
	/* Chosen Encryption Algorithm: 1 + the n of A5/n, or 0 if absent. */
	uint8_t chosen_cipher;
	/* NULL if absent. */
	const uint8_t *vstk, *vstk_rand;

	/* PAGING, COMMON ID and HANDOVER REQUEST. Empty and 0 if absent. */
	char imsi[IMSI_SIZE];
	uint32_t tmsi;

	/* Handover. A request names two cells: `cell` is then the target. PAGING has a list too. */
	const uint8_t *cell_list, *old_to_new;
	uint8_t cell_list_len, old_to_new_len;
	bool is_talker;

	/* The feature flag. */
	bool supports_talker_priority;
	struct bssmap_uplink uplink;
	enum talker_priority rejected_priority;
	struct osmo_mobile_identity identity;
	struct talker_id talker_id;
};

/* Returns 0, or -EBADMSG if a length is wrong or a mandatory element is missing or unreadable. */
int bssap_decode(struct bssap_msg *msg, const uint8_t *data, size_t len);
const char *bssap_msg_name(const struct bssap_msg *msg);
/* Why the channel that a BSC reports cannot carry speech to and from our address, or NULL. */
const char *bssap_speech_fault(const struct bssap_msg *msg, const struct osmo_sockaddr *ours);

/* The octets that were decoded, ready to be sent on. */
struct msgb *bssap_copy(const struct bssap_msg *msg);
/* Put the DTAP header in front of a layer 3 message, and return it. */
struct msgb *bssap_dtap(struct msgb *l3);

struct gsm0808_group_callref bssmap_group_callref(const struct bssmap_call *call);
struct bssmap_call bssmap_call_from_octets(const uint8_t octets[5]);
struct gsm0808_cell_id bssmap_cell(struct cell_id cell);

/* A message without elements. */
struct msgb *bssmap_bare(uint8_t type);

/* RESET IP RESOURCE, or its acknowledgement. */
struct msgb *bssmap_reset_ip(bool is_ack, const uint8_t *call_ids, size_t n);

struct msgb *bssmap_vgcs_setup(const struct bssmap_call *call);
struct msgb *bssmap_vgcs_assignment_request(const struct bssmap_call *call, const struct call_key *key,
					    struct cell_id cell, const struct osmo_sockaddr *rtp, uint32_t call_id);
struct msgb *bssmap_vgcs_assignment_result(struct cell_id cell, const struct osmo_sockaddr *rtp, uint32_t call_id);

/* ASSIGNMENT REQUEST that moves a mobile to the group channel of its cell. */
struct msgb *bssmap_assign_group_channel(const struct bssmap_call *call, bool has_talker_flag);
/* ASSIGNMENT REQUEST for a traffic channel of the mobile's own. */
struct msgb *bssmap_assign_dedicated_channel(enum emlpp priority, const struct osmo_sockaddr *rtp, uint32_t call_id);
/* ASSIGNMENT REQUEST that leaves a mobile its traffic channel, without speech. */
struct msgb *bssmap_assign_signalling(enum emlpp priority);
/* The address is NULL after a move to the group channel. */
struct msgb *bssmap_assignment_complete(const struct osmo_sockaddr *rtp);

struct msgb *bssmap_cipher_mode_command(uint8_t ciphers, const uint8_t kc[8]);

struct msgb *bssmap_complete_layer3(const struct osmo_cell_global_id *cell, const uint8_t *l3, size_t len,
				    enum gsm0808_speech_codec_type codec);
/* That of a BSC with talker priority. The mobile is named by a layer 3 message, by an identity, or not at all. */
struct msgb *bssmap_uplink_request(enum talker_priority priority, struct cell_id cell, const uint8_t *l3, size_t len,
				   const struct osmo_mobile_identity *identity);
struct msgb *bssmap_uplink_acknowledge(struct bssmap_uplink uplink);
struct msgb *bssmap_uplink_reject(struct bssmap_uplink uplink, enum talker_priority rejected);
struct msgb *bssmap_uplink_seized(struct bssmap_uplink uplink);
struct msgb *bssmap_uplink_confirmation(struct cell_id cell, const uint8_t *l3, size_t len);
struct msgb *bssmap_uplink_release_indication(struct bssmap_uplink uplink, enum gsm0808_cause cause);
struct msgb *bssmap_additional_information(const struct talker_id *id);
