/* The lab's own BSC. Where the specifications leave a choice, and where osmo-bsc departs from them,
 * it does as osmo-bsc does, so that the MSC is not tested against a kinder peer than the real one. */
#pragma once

#include "lab/radio/radio.h"
#include "lab/ss7_node.h"

struct bsc {
	struct actor actor;
	struct ss7_node node;
	uint32_t msc_point_code;
	bool ready;
	struct osmo_timer_list reset_timer, link_timer;
	/* By connection ID, and the call controlling ones by reference. */
	struct keymap *conns, *calls;

	/* osmo-bsc has none of these features. */
	bool has_talker_priority, takes_claims_by_rach, validates_claims;
	/* Notify calls without their channels, and leave the mobiles' responses to the MSC or not. */
	bool hides_channels, passes_responses_on;

	/* Faults */
	bool refuses_calls, fails_assignments, lacks_ciphers, lacks_full_rate;
	/* Like osmo-bsc, leave a cell's uplink unusable after throwing an established talker off. */
	bool jams;
	/* Ask to clear a caller's connection as soon as it is on the group channel. */
	bool clears_after_move;
	/* Send no confirmation if the request had the TALKER INDICATION. */
	bool omits_confirmation;
	/* Report group channels with RTP port 0. */
	bool gives_no_port;
	/* The calling address of its connection requests has only the subsystem. */
	bool omits_point_code;
	/* Report a talker's handover on its cell's connection, not on the call's. */
	bool hands_over_on_cell;
	/* As if a link had failed with them on it: the MSC never hears of the connections that we accept. */
	bool loses_confirmations;
	bool holds_input, holds_output;
	struct llist_head held_input, held_output;
};

struct bsc_conn;

/* What a connection is for. Each has a structure of its own that begins with the connection. */
struct bsc_conn_ops {
	/* False for a message that has no place here. */
	bool (*received)(struct bsc_conn *conn, const struct bssap_msg *msg);
	/* Free its radio resources. Called once. */
	void (*cleared)(struct bsc_conn *conn);
	/* From its channel, if it has one. */
	void (*established)(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len);
	void (*data)(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len);
	void (*released)(struct bsc_conn *conn, bool failed);
};

struct bsc_conn {
	struct bsc *bsc;
	const struct bsc_conn_ops *ops;
	uint32_t id;
	/* Of its speech path. */
	uint32_t call_id;
	bool is_cleared, is_unknown_to_msc, awaits_confirmation;
	/* What it has to say meanwhile. */
	struct llist_head early;
};

extern const struct actor_kind bsc_kind;
extern const struct controller_ops bsc_controller;
/* Whether cells get real RTP sockets. Without, a load needs no descriptors. */
extern bool bsc_has_speech;
/* Unless it is NULL, this gives those without a socket their address. */
extern struct osmo_sockaddr (*bsc_speech_sink)(struct channel *channel, const struct osmo_sockaddr *msc);
/* By all BSCs, ever. */
extern uint64_t group_channels_assigned;

struct bsc *bsc_alloc(const char *name, uint32_t point_code, uint32_t msc_point_code);
struct channel *bsc_open_channel(struct cell *cell, struct bsc_conn *owner);
/* Give a channel its speech path to the MSC, and return its own address. */
struct osmo_sockaddr bsc_connect_speech(struct channel *channel, const struct osmo_sockaddr *msc);

void *bsc_conn_alloc(struct bsc *bsc, size_t size, const struct bsc_conn_ops *ops, uint32_t id);
void bsc_conn_free(struct bsc_conn *conn);
/* These take the message. */
void bsc_conn_request(struct bsc_conn *conn, struct msgb *first);
void bsc_conn_send(struct bsc_conn *conn, struct msgb *msg);
void bsc_conn_send_dtap(struct bsc_conn *conn, const uint8_t *l3, size_t len);

/* bsc_commands.c needs these. */
void bsc_reset(struct bsc *bsc);
void bsc_resume(struct bsc *bsc);
void bsc_send_unitdata(struct bsc *bsc, struct msgb *msg);

/* dedicated.c */
void dedicated_channel_required(struct cell *cell, uint8_t reference);
/* A mobile has come to a group channel. False unless we have sent one there. */
bool dedicated_is_moving_to(const struct channel *channel);
void dedicated_move_complete(const struct channel *channel);

/* handover.c. The two that take a message return false for one that is not theirs. */
void handover_to_better_cells(struct channel *channel, const struct cell_id *cells, size_t n);
void handover_accept(struct bsc *bsc, uint32_t id, const struct bssap_msg *request);
void handover_detected(struct channel *channel);
/* The channel is the mobile's, or NULL if it has none. */
bool handover_from_msc(struct channel *channel, const struct bssap_msg *msg);
bool handover_from_mobile(struct channel *channel, const uint8_t *l3, size_t len);

/* group_*.c */
void group_call_accept(struct bsc *bsc, uint32_t id, const struct bssap_msg *setup);
void group_channel_accept(struct bsc *bsc, uint32_t id, const struct bssap_msg *request);
void group_talker_detected(struct channel *channel);
void group_challenged(struct channel *channel, uint8_t access, const uint8_t *l3, size_t len);
/* The channel is that of the call, in the cell where the mobile has asked. */
void group_priority_request(struct channel *channel, const struct priority_request *request);
/* The cell's channel of a call whose uplink is seized, or NULL. */
struct channel *group_channel_for_caller(const struct cell *cell, struct call_ref ref);
/* It has yet to hear of a turn that another BSC has had, so a request of its own would be crossed. */
bool group_call_awaits_seizure(const struct bsc *bsc, struct call_ref ref);
