#include "server/call/ports.h"

#include <errno.h>

#include "server/msc.h"

static struct llist_head claims[EMLPP_LEVELS];

static __attribute__((constructor)) void init_claims(void)
{
	for (size_t level = 0; level < ARRAY_SIZE(claims); level++)
		INIT_LLIST_HEAD(&claims[level]);
}

static struct port_claim *weakest_below(enum emlpp priority)
{
	for (enum emlpp level = EMLPP_NONE; level < priority; level++) {
		if (!llist_empty(&claims[level]))
			return llist_first_entry(&claims[level], struct port_claim, entry);
	}
	return NULL;
}

struct bridge *port_open(struct port_claim *claim, enum emlpp priority, const struct bridge_ops *ops)
{
	struct bridge *bridge = bridge_open(msc.media, priority, ops, claim->owner);
	bool is_scarce = !bridge && (errno == EADDRINUSE || errno == EMFILE || errno == ENFILE);
	struct port_claim *weakest = is_scarce ? weakest_below(priority) : NULL;

	if (weakest) {
		count(CTR_CALL_PREEMPTED);
		weakest->give_way(weakest->owner);
		bridge = bridge_open(msc.media, priority, ops, claim->owner);
	}
	if (bridge)
		llist_add(&claim->entry, &claims[priority]);
	return bridge;
}

void port_set_priority(struct port_claim *claim, enum emlpp priority)
{
	llist_move(&claim->entry, &claims[priority]);
}

void port_close(struct port_claim *claim, struct bridge *bridge)
{
	llist_del(&claim->entry);
	bridge_close(bridge);
}
