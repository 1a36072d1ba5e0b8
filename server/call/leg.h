/* What every kind of leg has in common. call.h says how legs work together. */
#pragma once

#include "gcr/snapshot.h"
#include "media/media.h"
#include "server/call/cause.h"
#include "server/call/uplink.h"
#include "server/fsm.h"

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

struct call;
struct call_record;
struct leg;

/* Only `release` is required. */
struct leg_ops {
	enum leg_kind kind;
	void (*uplink)(struct leg *leg, const struct uplink_action *action);
	void (*review)(struct leg *leg);
	/* Takes a layer 3 message for the talker behind this leg. */
	void (*to_talker)(struct leg *leg, struct msgb *l3);
	void (*dtmf)(struct leg *leg, char digit);
	/* In a relay, on the caller's leg: the anchor has said that the call is this caller's. */
	void (*accept)(struct leg *leg);
	/* In a relay, on the originator's link: the caller has given up before that. */
	void (*withdraw)(struct leg *leg);
	/* Adds the cells that it has reached and missed. */
	void (*tally)(const struct leg *leg, struct call_record *record);
	/* The call is over, or a caller does not get it: tell the peer, and call leg_free(). */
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
	/* Of a BSC or MSC; of a caller on a channel of its own, that of its BSC. */
	uint32_t point_code;
	/* The cells, or the one relay, that carry the call; and those that have yet to answer. */
	unsigned int parts_up, parts_waiting;
	/* It has a party in the bridge. */
	bool has_media;
	/* It has been given the present talker's ID. */
	bool knows_talker;
};

#define LOG_LEG(leg, level, format, ...) \
	LOG_CALL((leg)->call, level, "%s %s: " format, leg_kind_name((leg)->ops->kind), (leg)->name, ##__VA_ARGS__)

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
