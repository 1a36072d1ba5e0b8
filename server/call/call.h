/* A group or broadcast call in this MSC, as its anchor or as a relay.
 *
 * A call has legs: one for each BSC, relay and dispatcher, and those of the originator and, in a
 * relay, the anchor. A leg runs its own protocol and knows no other leg. Uplink messages reach it at
 * once. All else is level-triggered: whoever changes the call asks for a review, in which the call
 * and then each leg compare what is with what should be. So the order of events from different
 * peers does not matter, and no callback frees the call under its caller. */
#pragma once

#include "media/media.h"
#include "server/call/cause.h"
#include "server/call/floor.h"
#include "server/call/journal.h"
#include "server/call/leg.h"
#include "server/call/ports.h"
#include "server/call/talker.h"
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
	/* Our caller's cell has been asked for its group channel, and has yet to answer. */
	bool awaits_cell;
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
	bool is_anchor, is_recorded;
	/* The originator talks on a channel of its own until it first releases the uplink. */
	bool dedicated_originator;
	struct call_key key;

	struct llist_head legs;
	uint32_t last_id;
	bool legs_changed;
	struct bridge *bridge;
	struct port_claim port;
	/* NULL once it has ended. */
	struct call_record *record;
	/* Among the on-going calls of its priority; and what it counts against the limit of cells. */
	struct llist_head rank_entry;
	size_t n_cells;
	/* A standby has taken it over, and its BSCs may need until Txx to be reset. */
	bool is_resumed;

	struct originator originator;
	/* The originator may be told that the call is up. In a relay that is the anchor's word, unless the
	 * call is an alarm. */
	bool confirmed;
	bool txx_expired;
	/* The transaction identifier that we send to every talker. */
	uint8_t ti;

	struct uplink uplink;
	struct talker talker;
	/* Changes with the talker. */
	unsigned int turn;
	/* Dispatchers who have asked that the talker hear the downlink; in a relay, 1 if the anchor has. */
	unsigned int unmute_requests;
	/* In a relay: there is sound from the anchor while the uplink is free. */
	bool dispatcher_speaks;

	/* In a relay: the call is to end, and the anchor has been asked to end it. */
	bool ending, end_asked;
	enum call_cause cause;
	/* In a relay: a way to the anchor has failed, so its silence need not mean that it has granted nothing. */
	bool grant_may_be_lost;
	/* In a relay: the anchor is to be asked to reset the emergency mode. */
	bool reset_wanted;
	unsigned int conns_clearing;

	struct osmo_timer_list review_timer, txx, hurry_timer, no_activity_timer, uplink_timer, talk_timer;
};

#define LOG_CALL(call, level, ...) journal_log(call, level, __FILE__, __LINE__, __VA_ARGS__)

static inline bool call_is_alarm(const struct call *call)
{
	return call->priority >= EMLPP_0;
}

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
/* Somebody can hear or speak now. An alarm is then confirmed in a moment, whoever has yet to answer. */
void call_hurry(struct call *call);
void call_review(struct call *call);

/* End the call everywhere: the anchor does, a relay asks the anchor to. */
void call_terminate(struct call *call, enum call_cause cause);
/* Clear this MSC's part of it. */
void call_release(struct call *call, enum call_cause cause);
/* Between these two the call stays in N4, because a peer has yet to confirm a release. */
void call_await_clearing(struct call *call);
void call_cleared(struct call *call);
