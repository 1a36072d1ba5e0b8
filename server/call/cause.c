#include "server/call/cause.h"

static const struct call_cause_info causes[] = {
	[CAUSE_ORIGINATOR] = { "terminated by the originator", GCC_CAUSE_NORMAL, Q850_NORMAL_CLEARING },
	[CAUSE_DISPATCHER] = { "terminated by a dispatcher", GCC_CAUSE_NORMAL, Q850_NORMAL_CLEARING },
	[CAUSE_OPERATOR] = { "terminated by the operator", GCC_CAUSE_NORMAL, Q850_NORMAL_CLEARING },
	[CAUSE_NO_ACTIVITY] = { "no activity", GCC_CAUSE_NORMAL, Q850_NORMAL_CLEARING },
	[CAUSE_BROADCASTER_LEFT] = { "the broadcaster has left", GCC_CAUSE_NORMAL, Q850_NORMAL_CLEARING },
	[CAUSE_ANCHOR_ENDED] = { "ended by the anchor", GCC_CAUSE_NORMAL, Q850_NORMAL_CLEARING },
	[CAUSE_BUSY] = { "already on-going", GCC_CAUSE_BUSY, Q850_USER_BUSY },
	[CAUSE_UNKNOWN_CALL] = { "unknown to the anchor", GCC_CAUSE_UNKNOWN_CALL, Q850_UNALLOCATED_NUMBER },
	[CAUSE_NO_CHANNEL] = { "no channel", GCC_CAUSE_CONGESTION, Q850_NO_CIRCUIT },
	[CAUSE_ANCHOR_LOST] = { "the anchor is lost or has aborted", GCC_CAUSE_NETWORK_FAILURE,
				Q850_TEMPORARY_FAILURE },
	[CAUSE_SHUTDOWN] = { "the server is stopping", GCC_CAUSE_NETWORK_FAILURE, Q850_TEMPORARY_FAILURE },
	[CAUSE_PREEMPTED] = { "pre-empted by a call of higher priority", GCC_CAUSE_CONGESTION, Q850_PREEMPTION },
	[CAUSE_HANDED_OVER] = { "handed over to the standby", GCC_CAUSE_NETWORK_FAILURE, Q850_TEMPORARY_FAILURE },
};

const struct call_cause_info *call_cause(enum call_cause cause)
{
	return &causes[cause];
}

enum call_cause call_cause_from_anchor(enum q850_cause cause)
{
	static const enum call_cause said_by_anchor[] = { CAUSE_ANCHOR_ENDED, CAUSE_BUSY, CAUSE_UNKNOWN_CALL,
							  CAUSE_NO_CHANNEL };

	for (size_t i = 0; i < ARRAY_SIZE(said_by_anchor); i++) {
		if (causes[said_by_anchor[i]].q850 == cause)
			return said_by_anchor[i];
	}
	return CAUSE_ANCHOR_LOST;
}
