#include "server/mobile/crowd.h"

#include "server/msc.h"

/* The oldest first. */
static struct llist_head ranks[N_RANKS];
static unsigned int size;

static __attribute__((constructor)) void init_ranks(void)
{
	for (size_t rank = 0; rank < ARRAY_SIZE(ranks); rank++)
		INIT_LLIST_HEAD(&ranks[rank]);
}

void crowd_join(struct crowd_place *place)
{
	INIT_LLIST_HEAD(&place->entry);
	crowd_set_rank(place, RANK_LOCATION_UPDATE);
	size++;
}

void crowd_set_rank(struct crowd_place *place, enum rank rank)
{
	place->rank = rank;
	llist_move_tail(&place->entry, &ranks[rank]);
}

void crowd_leave(struct crowd_place *place)
{
	llist_del(&place->entry);
	size--;
}

/* An alarm also displaces the oldest of its own rank, or silent ones could keep it out. */
struct crowd_place *crowd_surplus(struct crowd_place *newcomer)
{
	enum rank rank = RANK_LOCATION_UPDATE;

	if (size <= msc.config.limits[LIMIT_ACCESSES])
		return NULL;
	while (llist_empty(&ranks[rank]))
		rank++;
	if (rank == newcomer->rank && rank < RANK_ALARM)
		return newcomer;
	return llist_first_entry(&ranks[rank], struct crowd_place, entry);
}
