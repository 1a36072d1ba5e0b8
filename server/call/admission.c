#include "server/call/admission.h"

#include <sys/random.h>

/* The on-going calls of each priority, the youngest first: it has the least to lose. */
static struct rank {
	struct llist_head calls;
	size_t n_calls, n_cells;
} ranks[EMLPP_LEVELS];

void admission_enter(struct call *call)
{
	struct rank *rank = &ranks[call->priority];

	if (!rank->n_calls++)
		INIT_LLIST_HEAD(&rank->calls);
	rank->n_cells += call->n_cells;
	llist_add(&call->rank_entry, &rank->calls);
}

void admission_leave(struct call *call)
{
	ranks[call->priority].n_calls--;
	ranks[call->priority].n_cells -= call->n_cells;
	llist_del(&call->rank_entry);
}

static bool fits_beside(enum emlpp lowest, size_t cells)
{
	size_t calls = 1;

	for (const struct rank *rank = ranks + lowest; rank < ranks + EMLPP_LEVELS; rank++) {
		calls += rank->n_calls;
		cells += rank->n_cells;
	}
	return calls <= msc.config.limits[LIMIT_CALLS] && cells <= msc.config.limits[LIMIT_CELLS];
}

bool admission_make_room(enum emlpp priority, size_t cells)
{
	if (!fits_beside(priority, cells))
		return false;
	for (struct rank *rank = ranks; rank < ranks + priority; rank++) {
		while (rank->n_calls && !fits_beside(EMLPP_NONE, cells)) {
			count(CTR_CALL_PREEMPTED);
			call_release(llist_first_entry(&rank->calls, struct call, rank_entry), CAUSE_PREEMPTED);
		}
	}
	return true;
}

struct call_key admission_key(const struct gcr_call *entry)
{
	uint64_t vstk_rand;

	if (!entry->key)
		return (struct call_key){};
	/* A small chance of a repetition is better than no call. */
	if (!gcr_client_next_vstk_rand(msc.gcr, &vstk_rand)) {
		LOGP(DGCR, LOGL_ERROR,
		     CALL_REF_FMT ": no serial number is reserved, so its VSTK_RAND is merely random\n",
		     CALL_REF_ARGS(entry->ref));
		OSMO_ASSERT(getrandom(&vstk_rand, sizeof(vstk_rand), 0) == sizeof(vstk_rand));
		vstk_rand >>= 64 - VSTK_RAND_BITS;
	}
	return call_key_derive(entry->key, vstk_rand);
}
