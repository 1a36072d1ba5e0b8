/* Acts on the arbiter's decisions, and keeps the timers that depend on who speaks. */
#pragma once

#include "server/call/uplink.h"

struct call;

void floor_init(struct call *call);
void floor_stop(struct call *call);
void call_uplink_event(struct call *call, struct uplink_event event);
/* For an event without a priority. */
void call_uplink(struct call *call, enum uplink_event_type type, uint32_t leg);
/* The originator takes its first turn behind this leg, with the priority that it has asked for. */
void call_seat_originator(struct call *call, uint32_t leg);
/* The anchor does it, a relay asks the anchor to. */
void call_reset_emergency(struct call *call);
/* Say again to this BSC or MSC what it should know of the uplink of each call. */
void calls_repeat_uplink(uint32_t point_code);
/* Bring the bridge's floor and the timers into line with the uplink. */
void floor_update(struct call *call);
