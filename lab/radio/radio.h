/* The BTS and the air: cells with channels, between a controller on one side and radios on the other.
 * The controller is the lab's own BSC, or a real one behind RSL. Everything crosses through one
 * queue, in order, so neither side is ever called back from within its own call. */
#pragma once

#include <osmocom/core/timer.h>

#include "lab/actor.h"
#include "lab/radio/notification.h"
#include "lab/radio/si10.h"
#include "lab/speech/stream.h"

struct cell;
struct channel;
struct radio;

struct controller_ops {
	/* Answer with cell_assign() and this reference. */
	void (*channel_required)(struct cell *cell, uint8_t reference);
	/* A radio has set its link up, maybe with a first message. */
	void (*established)(struct channel *channel, const uint8_t *l3, size_t len);
	void (*data)(struct channel *channel, const uint8_t *l3, size_t len);
	/* The radio has disconnected its link, or is lost. */
	void (*released)(struct channel *channel, bool failed);
	/* The BTS has granted the uplink of a group channel. */
	void (*talker_detected)(struct channel *channel);
	/* A radio that asks for more than normal priority has sent its TALKER INDICATION. */
	void (*challenged)(struct channel *channel, uint8_t access, const uint8_t *l3, size_t len);
	/* A radio has come to a channel that awaits it. */
	void (*handover_detected)(struct channel *channel);
	/* The scenario says that these cells hear the channel's user better. Only the lab's own BSC takes that. */
	void (*better_cells)(struct channel *channel, const struct cell_id *cells, size_t n);
	/* The same for a real one: a measurement report, with a neighbour by its place in SYSTEM INFORMATION 5. */
	void (*better_neighbour)(struct channel *channel, uint8_t place, uint8_t bsic);
	/* The scenario takes the channel away. */
	void (*broken)(struct channel *channel);
};

/* How a cell of the lab's own BSC answers a request for a group channel. */
enum cell_fault {
	CELL_WORKS,
	CELL_REFUSES,
	CELL_IS_SILENT,
	/* It says so, and assigns the channel once it works again. */
	CELL_QUEUES,
};

struct cell {
	struct actor actor;
	struct cell_id id;
	const struct controller_ops *ops;
	void *controller;
	enum cell_fault fault;
	bool hops, lacks_nch;
	struct selection selection;
	/* A new call is notified on the PCH too. */
	bool notifies_on_pch;
	/* The notification list number counts new calls, modulo 4. */
	bool has_nln;
	uint8_t nln;
	/* Like osmo-bts, it fills every frame of a free channel with UPLINK FREE. */
	bool fills_free_channels;
	/* Like osmo-bsc, its BSC goes on sending speech to the address of a connection's first assignment. */
	bool keeps_first_address;
	/* What a radio needs from the grant of the uplink to its first frame. */
	unsigned int link_delay_ms;
	/* Sent on each group channel that has no talker. */
	struct voice *noise;
	struct llist_head channels, radios;
};

struct channel {
	struct llist_head entry;
	struct cell *cell;
	struct channel_id id;
	void *owner;
	bool closing;
	/* The radio that transmits on it. */
	struct radio *user;
	struct stream *stream;
	uint8_t kc[8];
	bool awaits_handover;
	uint8_t handover_reference;
	/* The link for short messages is up. */
	bool has_sapi_3;

	/* A group channel, while it is announced. */
	bool announced;
	struct notification announcement;
	struct call_key group_key;
	/* The last UPLINK FREE or UPLINK BUSY. */
	bool has_status;
	struct uplink_status status;
	/* A radio that has a link beside the user's, until the controller chooses between them. */
	struct radio *challenger;
	uint8_t granted_access, grant_repeats;
	struct osmo_timer_list t3115;
};

struct radio_ops {
	void (*assigned)(struct radio *radio, struct channel *channel);
	void (*received)(struct radio *radio, const uint8_t *l3, size_t len);

	/* The channel to which it was tuned is gone. */
	void (*channel_lost)(struct radio *radio);
};

struct radio {
	struct llist_head entry;
	const struct radio_ops *ops;
	struct cell *cell;
	struct channel *channel;
	bool awaits_channel;
	/* It reads the NCH only when it asks to. */
	bool skips_nch;
	uint8_t reference;
	struct voice *voice;
	/* NULL while its downlink is muted. */
	struct ear *ear;
};

extern const struct actor_kind cell_kind;
struct cell *cell_alloc(struct cell_id id, const struct controller_ops *ops, void *controller);
struct cell *cell_find(struct cell_id id);
struct channel *cell_channel(const struct cell *cell, struct channel_id id);

struct channel *cell_group_channel(const struct cell *cell, struct call_ref ref);

/* The lab has no BCCH carriers by which to find a cell, so this looks in all. */
struct channel *channel_awaiting_handover(struct channel_id id, uint8_t reference);

static inline uint8_t cell_bsic(const struct cell *cell)
{
	return cell->id.ci % 64;
}

/* For the controller. Those that are given a message take it. */

struct channel *channel_open(struct cell *cell, struct channel_id id, void *owner);
/* After this the controller hears no more of the channel. */
void channel_close(struct channel *channel);
/* Give it a speech path. NULL if that fails. */
struct stream *channel_open_speech(struct channel *channel);
void cell_assign(struct channel *channel, uint8_t reference);
void cell_page(struct cell *cell, const struct osmo_mobile_identity *identity);
void channel_send(struct channel *channel, struct msgb *l3);
/* Unacknowledged, to all who listen. */
void channel_broadcast(struct channel *channel, struct msgb *l3);
/* Drop the user's link without telling it. */
void channel_release_link(struct channel *channel);
/* Send UPLINK RELEASE to its `user` or its `challenger`, and drop that link. */
void channel_dismiss_user(struct channel *channel, struct radio **user);
/* Make the challenger its user. False if that has gone. */
bool channel_promote_challenger(struct channel *channel);
/* Repeat VGCS UPLINK GRANT until a radio answers. If none does, that counts as a failure. */
void channel_grant(struct channel *channel, uint8_t access);
/* The BTS adds the channel's description, if it is to have one. With NULL, stop announcing it. */
void channel_announce(struct channel *channel, const struct notification *announcement);

/* For a radio */

/* With NULL it is switched off. */
void radio_camp(struct radio *radio, struct cell *cell);
/* Ask to be notified of all calls in the cell. */
void radio_read_notifications(struct radio *radio);
void radio_request_channel(struct radio *radio);
/* Listen to a channel, or with NULL to none. A link on the earlier one just falls silent. */
void radio_tune(struct radio *radio, struct channel *channel);
/* Five bits that tell radios apart. */
uint8_t radio_random_bits(void);
void radio_access_uplink(struct radio *radio, uint8_t access);
void radio_access_handover(struct radio *radio);
/* The first message may be NULL. */
void radio_establish(struct radio *radio, struct msgb *l3);
void radio_send(struct radio *radio, struct msgb *l3);
void radio_release_link(struct radio *radio, bool failed);
/* Call after a change of `voice`. */
void channel_update_speech(struct channel *channel);
