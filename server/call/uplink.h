/* The uplink arbiter (3GPP TS 43.068 11.4 and 11.5, uplink management): a pure function from state
 * and event to state and actions. It has no I/O and no clock. The anchor decides; a relay runs the
 * same function, but asks the anchor where the anchor would grant. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define NO_LEG 0

struct uplink {
	bool is_relay;
	/* A broadcast call: the uplink is the originator's, and nobody else ever gets it. */
	bool is_broadcast;
	/* The leg behind which the talker is. */
	uint32_t holder;
	/* In a relay: the anchor has said that the talker is in another MSC's area. */
	bool held_elsewhere;
	/* In a relay: a request is with the anchor. Its leg may have gone since. */
	bool asking;
	uint32_t asker;
	/* The uplink is still as the set-up left it: the originator's first turn goes on. */
	bool untouched;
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
	UPLINK_ANCHOR_SILENT,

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
};

enum uplink_message {
	/* To the action's leg */
	UPLINK_TELL_GRANTED,
	UPLINK_TELL_REJECTED,
	/* Its talker must stop. Word of the new state follows. */
	UPLINK_TELL_REVOKED,
	/* To the action's leg, or with `to_others` to all legs but that one */
	UPLINK_TELL_SEIZED,
	UPLINK_TELL_FREE,
	/* To the anchor */
	UPLINK_ASK_ANCHOR,
	UPLINK_RELEASE_TO_ANCHOR,
};

struct uplink_action {
	enum uplink_message message;
	uint32_t leg;
	bool to_others;
};

struct uplink_step {
	struct uplink next;
	/* Whoever was talking behind one of our legs no longer is. */
	bool talker_changed;
	unsigned int n_actions;
	struct uplink_action actions[3];
};

struct uplink_step uplink_step(struct uplink now, struct uplink_event event);

/* What a BSC that is not the holder must show. */
static inline bool uplink_is_busy(const struct uplink *uplink)
{
	return uplink->holder || uplink->held_elsewhere || uplink->asking;
}
