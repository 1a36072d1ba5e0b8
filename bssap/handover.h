/* The messages of handover (3GPP TS 48.008 3.2.1.8 to 3.2.1.16). libosmocore has those that are not here. */
#pragma once

#include "bssap/bssap.h"

/* Whom a BSC is asked to take in. */
struct bssmap_handover {
	struct cell_id serving;
	/* May be empty. */
	char imsi[IMSI_SIZE];
	uint8_t classmark2[3];
	struct link_cipher cipher;
	/* For a dedicated channel, only its priority counts. */
	struct bssmap_call call;
	/* As the talker of the call's group channel; otherwise on a channel of its own, whose speech goes to `rtp`. */
	bool to_group_channel;
	struct bssmap_uplink uplink;
	struct osmo_sockaddr rtp;
};

struct msgb *bssmap_handover_request(const struct bssmap_handover *mobile, struct cell_id target, uint32_t call_id,
				     const struct bssap_msg *required);
struct msgb *bssmap_handover_command(const uint8_t *l3, size_t len, struct cell_id target);
struct msgb *bssmap_handover_reject(enum gsm0808_cause cause);
struct msgb *bssmap_internal_handover_reject(enum gsm0808_cause cause);

struct msgb *bssmap_handover_required(const struct cell_id *cells, size_t n);
/* The address is NULL for a group channel. */
struct msgb *bssmap_handover_acknowledge(const uint8_t *l3, size_t len, const struct osmo_sockaddr *rtp);
struct msgb *bssmap_handover_performed(struct cell_id cell);

struct bssmap_candidate {
	struct cell_id id;
	bool has_lac;
};

/* The cells of a HANDOVER REQUIRED in its order of preference, but for those of other networks. */
size_t bssmap_handover_candidates(const struct bssap_msg *required, const struct osmo_plmn_id *ours,
				  struct bssmap_candidate *candidates, size_t most);
