/* The mobiles that have a connection but no call yet, by rank. At `limit accesses` the lowest gives way. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include "base/asci.h"

enum rank {
	RANK_LOCATION_UPDATE,
	/* One for each level below 0, from none. */
	RANK_CALL,
	RANK_MAYBE_ALARM = RANK_CALL + EMLPP_0,
	/* One for each of 0, B and A. */
	RANK_ALARM,
	N_RANKS = RANK_ALARM + EMLPP_LEVELS - EMLPP_0,
};

struct crowd_place {
	struct llist_head entry;
	enum rank rank;
};

static inline enum rank rank_of_level(enum emlpp level)
{
	return level >= EMLPP_0 ? RANK_ALARM + level - EMLPP_0 : RANK_CALL + level;
}

/* With the lowest rank. */
void crowd_join(struct crowd_place *place);
void crowd_set_rank(struct crowd_place *place, enum rank rank);
void crowd_leave(struct crowd_place *place);
/* Who must go so that the limit holds: NULL, the newcomer, or somebody else. */
struct crowd_place *crowd_surplus(struct crowd_place *newcomer);
