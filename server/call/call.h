/* A group or broadcast call in this MSC, as its anchor or as a relay.
 *
 * A call has legs: one for each BSC, relay and dispatcher, and those of the originator and, in a
 * relay, the anchor. A leg runs its own protocol and knows no other leg. Uplink messages reach it at
 * once. All else is level-triggered: whoever changes the call asks for a review, in which the call
 * and then each leg compare what is with what should be. So the order of events from different
 * peers does not matter, and no callback frees the call under its caller. */
#pragma once

#include "media/media.h"
#include "server/a_interface/a_interface.h"
#include "server/call/cause.h"
#include "server/call/journal.h"
#include "server/call/uplink.h"
#include "server/fsm.h"
#include "server/msc.h"

/* 3GPP TS 44.068 6.1.2.2. In N0 there is no call. */
enum call_state {
	CALL_N1_INITIATED,
	/* Established, but some cells or relays have yet to answer. */
	CALL_N3_PROCEEDING,
	CALL_N2_ACTIVE,
	CALL_N4_TERMINATING,
};

enum leg_kind {
	LEG_BSC,
	/* The originating mobile, while it has a connection of its own. */
	LEG_CALLER,
	LEG_RELAY,
	LEG_ANCHOR,
	/* The originator's link from a relay to the anchor, at either end. */
	LEG_ORIGIN,
	LEG_DISPATCHER,
};

struct leg;

/* Only `release` is required. */
struct leg_ops {
	enum leg_kind kind;
	void (*uplink)(struct leg *leg, const struct uplink_action *action);
	void (*review)(struct leg *leg);
	/* Takes a layer 3 message for the talker behind this leg. */
	void (*to_talker)(struct leg *leg, struct msgb *l3);
	void (*dtmf)(struct leg *leg, char digit);
	/* The call is over: tell the peer, and call leg_free(). */
	void (*release)(struct leg *leg, enum call_cause cause);
};

/* The first member of each kind's own structure. */
struct leg {
	struct llist_head entry;
	struct call *call;
	const struct leg_ops *ops;
	struct osmo_fsm_inst *fi;
	/* Also its party and its voice in the bridge. */
	uint32_t id;
	char name[GCR_NAME_SIZE];
	/* Of a BSC or MSC. */
	uint32_t point_code;
	/* The cells, or the one relay, that carry the call; and those that have yet to answer. */
	unsigned int parts_up, parts_waiting;
	/* It has a party in the bridge. */
	bool has_media;
	/* It has been given the present talker's ID. */
	bool knows_talker;
};

struct originator {
	/* One of the two, once it is known. Neither for a call that the operator began. */
	char imsi[IMSI_SIZE];
	char dispatcher[GCR_NAME_SIZE];
	struct otdi otdi;
	enum talker_priority talker_priority;
	/* In the anchor: the leg of the relay through which the call was set up, or NO_LEG. */
	uint32_t relay;
	/* In a relay: it was set up through us. */
	bool is_ours;
};

/* The mobile behind one of our own BSCs that holds the uplink. All zeros while there is none. */
struct talker {
	bool confirmed;
	/* Empty if we do not know its TMSI; `asked` until it has said who it is, or we give up. */
	char imsi[IMSI_SIZE];
	bool asked;
	struct cell_id cell;
	/* Its source in the bridge. */
	uint32_t voice;
	/* This alone is also set for a talker in another MSC's area. */
	struct talker_id id;
	/* What the last SET PARAMETER said; 0 before the first. */
	uint8_t attributes;
	/* From its last STATUS. */
	bool has_status;
	enum osmo_gsm44068_call_state status;
};

struct call {
	struct llist_head entry;
	struct osmo_fsm_inst *fi;

	/* From the register. A call keeps what it began with. */
	struct call_ref ref;
	struct group_id group;
	char *name;
	enum emlpp priority;
	unsigned long no_activity_ms;
	bool is_anchor;
	/* The originator talks on a channel of its own until it first releases the uplink. */
	bool dedicated_originator;
	struct call_key key;

	struct llist_head legs;
	uint32_t last_id;
	bool legs_changed;
	struct bridge *bridge;
	/* NULL once it has ended. */
	struct call_record *record;
	/* Among the on-going calls of its priority; and what it counts against the limit of cells. */
	struct llist_head rank_entry;
	size_t n_cells;
	/* A standby has taken it over, and its BSCs may need until Txx to be reset. */
	bool is_resumed;

	struct originator originator;
	/* The originator may be told that the call is up. In a relay that is the anchor's word. */
	bool confirmed;
	bool txx_expired;
	/* The transaction identifier that we send to every talker. */
	uint8_t ti;

	struct uplink uplink;
	struct talker talker;
	/* Dispatchers who have asked that the talker hear the downlink; in a relay, 1 if the anchor has. */
	unsigned int unmute_requests;
	bool dispatcher_speaks;

	/* In a relay: the call is to end, and the anchor has been asked to end it. */
	bool ending, end_asked;
	enum call_cause cause;
	/* In a relay: the anchor is to be asked to reset the emergency mode. */
	bool reset_wanted;
	unsigned int conns_clearing;

	struct osmo_timer_list review_timer, txx, no_activity_timer, uplink_timer, talk_timer;
};

#define LOG_CALL(call, level, ...) journal_log(call, level, __FILE__, __LINE__, __VA_ARGS__)
#define LOG_LEG(leg, level, format, ...) \
	LOG_CALL((leg)->call, level, "%s %s: " format, leg_kind_name((leg)->ops->kind), (leg)->name, ##__VA_ARGS__)

/* All calls, those that are being cleared too. */
extern struct llist_head all_calls;

void calls_init(void);
/* The on-going call with this reference. */
struct call *call_find(struct call_ref ref);
size_t calls_ongoing(void);
void calls_release_all(enum call_cause cause);

/* A call in N1 without legs, its uplink free. NULL, with the cause logged, if we cannot have it. */
struct call *call_alloc(const struct gcr_call *entry, enum emlpp priority);
/* Those that carry it. */
struct call_size {
	unsigned int cells, relays, dispatchers;
};
struct call_size call_size(const struct call *call);
/* The name of the leg that holds the uplink, "elsewhere" or "free". */
const char *call_uplink_place(const struct call *call);

void call_set_priority(struct call *call, enum emlpp priority);
void call_start_txx(struct call *call);
void call_review(struct call *call);

/* End the call everywhere: the anchor does, a relay asks the anchor to. */
void call_terminate(struct call *call, enum call_cause cause);
/* Clear this MSC's part of it. */
void call_release(struct call *call, enum call_cause cause);
/* Clear a connection; the call stays in N4 until that is done. */
void call_clear_conn(struct call *call, struct a_conn *conn, enum gsm0808_cause cause, unsigned int priority);

static inline struct bssmap_call call_bssmap(const struct call *call)
{
	return (struct bssmap_call){ call->ref, call->priority, bssmap_key_number(&call->key) };
}

/* leg.c */

const char *leg_kind_name(enum leg_kind kind);
/* `size` is that of the structure which begins with the leg. The machine's `priv` is that structure. */
void *leg_alloc(struct call *call, size_t size, const struct leg_ops *ops, struct osmo_fsm *fsm, const char *name);
/* Also frees an uplink that the leg holds. The memory lasts until control returns to the main loop. */
void leg_free(struct leg *leg);
/* Connect the leg's own party to the bridge. */
void leg_set_media(struct leg *leg, const struct rtp_peer *peer, enum party_speech speech, uint32_t voice);
void leg_drop_media(struct leg *leg);

struct leg *call_leg(const struct call *call, uint32_t id);
/* The first of its kind, or the one with that point code. */
struct leg *call_leg_of_kind(const struct call *call, enum leg_kind kind);
struct leg *call_leg_at(const struct call *call, enum leg_kind kind, uint32_t point_code);

/* floor.c: acts on the arbiter's decisions, and keeps the timers that depend on who speaks. */

void floor_init(struct call *call);
void floor_stop(struct call *call);
void call_uplink_event(struct call *call, struct uplink_event event);
/* For an event without a priority. */
void call_uplink(struct call *call, enum uplink_event_type type, uint32_t leg);
/* The originator takes its first turn behind this leg, with the priority that it has asked for. */
void call_seat_originator(struct call *call, uint32_t leg);
/* The anchor does it, a relay asks the anchor to. */
void call_reset_emergency(struct call *call);
/* Bring the bridge's floor and the timers into line with the uplink. */
void floor_update(struct call *call);

/* talker.c: GCC with the mobile that holds the uplink. */

/* The talker has shown itself. It loses the uplink if it has no right to it. */
void talker_confirm(struct call *call, const struct osmo_mobile_identity *identity, struct cell_id cell,
		    uint32_t voice);
bool talker_may_claim(struct call *call, const struct osmo_mobile_identity *identity, enum talker_priority priority);
/* Have it shown in all legs. */
void talker_set_id(struct call *call, const struct talker_id *id);
/* The talker's ID, if the leg has yet to pass it on; otherwise NULL. */
const struct talker_id *leg_take_talker_id(struct leg *leg);
/* False for a message that has no place here. */
bool talker_receive(struct call *call, const uint8_t *l3, size_t len);
/* Fills in the service and the transaction identifier. Does nothing without a talker. */
void talker_send(struct call *call, struct gcc_msg msg);
void talker_review(struct call *call);
void talker_stays_unknown(struct call *call);
/* Send TERMINATION, and forget the talker. */
void talker_dismiss(struct call *call, enum call_cause cause);
