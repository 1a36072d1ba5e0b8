/* Why a call ends or a set-up fails, and how each protocol says it. */
#pragma once

#include "bssap/gcc.h"
#include "sip/sip.h"

enum call_cause {
	CAUSE_ORIGINATOR,
	CAUSE_DISPATCHER,
	CAUSE_OPERATOR,
	CAUSE_NO_ACTIVITY,
	CAUSE_BROADCASTER_LEFT,
	CAUSE_ANCHOR_ENDED,
	CAUSE_BUSY,
	CAUSE_UNKNOWN_CALL,
	CAUSE_NO_CHANNEL,
	CAUSE_ANCHOR_LOST,
	CAUSE_SHUTDOWN,
	CAUSE_PREEMPTED,
	CAUSE_HANDED_OVER,
};

struct call_cause_info {
	const char *text;
	enum gcc_cause gcc;
	enum q850_cause q850;
};

const struct call_cause_info *call_cause(enum call_cause cause);
/* What the anchor means by releasing or refusing an originator's link. */
enum call_cause call_cause_from_anchor(enum q850_cause cause);
