/* The E interface: MAP dialogues with the other MSCs of the register, and SIP links to them. */
#pragma once

#include "gcr/snapshot.h"
#include "map/dialogue.h"
#include "server/call/uplink.h"
#include "server/sigtran.h"
#include "sip/sip.h"

/* In a relay, what comes over either link from the anchor is one voice. */
#define ANCHOR_VOICE UINT32_MAX

extern struct map_stack *e_map;

void e_start(struct osmo_sccp_instance *sccp);
void e_reachability(struct reachability news);

/* Log and count an operation that has no place in its dialogue. */
void e_unexpected(const struct map_dialogue *dialogue, const struct map_op *op);

static inline struct uplink_event e_uplink_event(const struct map_op *op, enum uplink_event_type type, uint32_t leg)
{
	return (struct uplink_event){ type, leg, op->has_talker_priority, op->talker_priority };
}
