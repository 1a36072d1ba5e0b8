/* The uplink arbiter (3GPP TS 43.068 11.4 and 11.5, uplink management): a pure function from state
 * and event to state and actions. It has no I/O and no clock. The anchor decides; a relay runs the
 * same function, but asks the anchor where the anchor would grant. */
#pragma once

#include "base/asci.h"

#define NO_LEG 0

struct uplink_claim {
	uint32_t leg;
	enum talker_priority priority;
};

struct uplink {
	bool is_relay;
	/* A broadcast call: the uplink is the originator's, and nobody else ever gets it. */
	bool is_broadcast;
	/* The uplink is still as the set-up left it: the originator's first turn goes on. */
	bool untouched;
	bool emergency;
	/* In a relay: the anchor has said that the talker is in another MSC's area. */
	bool held_elsewhere;
	/* In a relay: `asker` is with the anchor. Its leg may have gone since. */
	bool asking;
	/* The leg behind which the talker is. */
	uint32_t holder;
	/* The talker's, wherever it is. A reset lowers `priority`, but cannot tell the talker's BSC so. */
	enum talker_priority priority, granted_at;
	/* A rejection does not say which request it answers, so a relay has only one with the anchor. A
	 * higher one waits for that answer as `next`. */
	struct uplink_claim asker, next;
};

enum uplink_event_type {
	/* From a leg */
	UPLINK_REQUEST,
	UPLINK_RELEASE,
	/* The leg is gone or has been reset, and cannot be told anything. */
	UPLINK_LEG_LOST,

	/* From our own MSC: take the uplink from its holder. */
	UPLINK_REVOKE,
	/* The originator, still in its first turn, is now behind this leg. */
	UPLINK_ORIGINATOR_AT,
	/* The talker has been handed over to this leg. */
	UPLINK_HANDED_OVER,
	UPLINK_ANCHOR_SILENT,
	/* What we have last told this leg, or with NO_LEG the anchor, may be lost. */
	UPLINK_REPEAT,
	/* The anchor's decision, in the anchor or in a relay. */
	UPLINK_RESET_EMERGENCY,

	/* From the anchor */
	UPLINK_ANCHOR_GRANTS,
	UPLINK_ANCHOR_REJECTS,
	UPLINK_ANCHOR_SEIZED,
	UPLINK_ANCHOR_FREE,
	UPLINK_ANCHOR_REVOKES,
};

struct uplink_event {
	enum uplink_event_type type;
	uint32_t leg;
	/* A peer without talker priority names none. It asks as normal, and releases whatever it holds. */
	bool has_priority;
	enum talker_priority priority;
};

enum uplink_message {
	/* To the action's leg */
	UPLINK_TELL_GRANTED,
	UPLINK_TELL_REJECTED,
	/* Its talker must stop. Word of the new state follows. */
	UPLINK_TELL_REVOKED,
	/* The seizure that it has just been sent has thrown its talker off. */
	UPLINK_TELL_DISPLACED,
	/* To the action's leg, or with `to_others` to all legs but that one */
	UPLINK_TELL_SEIZED,
	UPLINK_TELL_FREE,
	UPLINK_TELL_RESET,
	/* To the anchor */
	UPLINK_ASK_ANCHOR,
	UPLINK_RELEASE_TO_ANCHOR,
};

struct uplink_action {
	enum uplink_message message;
	uint32_t leg;
	bool to_others;
	/* Of the request, the release or the seizure that it is about. */
	enum talker_priority priority;
};

struct uplink_step {
	struct uplink next;
	/* Whoever was talking behind one of our legs no longer is. */
	bool talker_changed;
	unsigned int n_actions;
	struct uplink_action actions[6];
};

struct uplink_step uplink_step(struct uplink now, struct uplink_event event);

static inline bool uplink_has_talker(const struct uplink *uplink)
{
	return uplink->holder || uplink->held_elsewhere;
}

/* What a BSC that is not the holder must show. */
static inline bool uplink_is_busy(const struct uplink *uplink)
{
	return uplink_has_talker(uplink) || uplink->asking;
}

/* How to tell a leg that joins now. The grant of a normal request is not announced again, so until the
 * answer all legs are told of that request, whatever has crossed it. */
static inline struct uplink_action uplink_state_action(const struct uplink *uplink)
{
	bool awaits_normal_grant = uplink->asking && uplink->asker.priority == TALKER_NORMAL;

	return (struct uplink_action){
		.message = uplink_is_busy(uplink) ? UPLINK_TELL_SEIZED : UPLINK_TELL_FREE,
		.priority =
			uplink_has_talker(uplink) && !awaits_normal_grant ? uplink->priority : uplink->asker.priority,
	};
}

static inline bool uplink_action_is_for(const struct uplink_action *action, uint32_t leg, bool leg_is_anchor)
{
	if (action->message == UPLINK_ASK_ANCHOR || action->message == UPLINK_RELEASE_TO_ANCHOR)
		return leg_is_anchor;
	return !leg_is_anchor && (leg == action->leg) != action->to_others;
}
