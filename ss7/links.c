#include <osmocom/core/talloc.h>

#include "ss7/private.h"

static void tick(void *data)
{
	struct ss7_links *set = data;

	set->now++;
	for_each_link(link, set)
	{
		if (link->tap)
			link_tick(link);
	}
	osmo_timer_schedule(&set->tick, 0, TICK_MS * 1000);
}

static void flush(void *set)
{
	ss7_links_flush(set);
}

struct ss7_links *ss7_links_start(struct osmo_ss7_instance *ss7, const struct ss7_rivalry *rivalry,
				  void (*link_lost)(void))
{
	struct ss7_links *set = talloc_zero(ss7, struct ss7_links);
	struct tap *tap;

	set->ss7 = ss7;
	set->rivalry = rivalry;
	set->link_lost = link_lost;
	set->routes = keymap_alloc(set);
	llist_for_each_entry(tap, &all_taps, entry) {
		if (set->n_links < MOST_LINKS &&
		    osmo_ss7_asp_find_by_name(ss7, osmo_ss7_asp_get_name(tap->asp)) == tap->asp)
			link_start(&set->links[set->n_links++], set, tap);
	}
	osmo_timer_setup(&set->flush, flush, set);
	osmo_timer_setup(&set->tick, tick, set);
	osmo_timer_schedule(&set->tick, 0, TICK_MS * 1000);
	return set;
}

void ss7_links_want(struct ss7_links *links, bool wanted)
{
	links->is_wanted = wanted;
	for_each_link(link, links) link_review(link);
}

void ss7_links_flush(struct ss7_links *links)
{
	osmo_timer_del(&links->flush);
	for_each_link(link, links) link_flush(link);
}

enum ss7_occupancy ss7_links_occupancy(const struct ss7_links *links)
{
	enum ss7_occupancy occupancy = SS7_NO_WORD;

	for_each_link(link, links)
	{
		if (link->state == LINK_DOWN || link_is_silent(link))
			continue;
		if (!link->is_vacant)
			return SS7_OCCUPIED;
		occupancy = SS7_VACANT;
	}
	return occupancy;
}

size_t ss7_links_count(const struct ss7_links *links)
{
	return links->n_links;
}

struct ss7_link_status ss7_links_status(const struct ss7_links *links, size_t index)
{
	static const char *const names[] = { "down", "inactive", "registering", "activating", "active" };
	const struct link *link = &links->links[index];

	return (struct ss7_link_status){ link->tap ? osmo_ss7_asp_get_name(link->tap->asp) : "(removed)",
					 link_is_silent(link) ? "silent" : names[link->state] };
}

/* In override mode the library has only one ASP active, and takes no network management from the others. */
void links_tell_library(struct ss7_links *set, struct msgb *msg)
{
	for_each_link(link, set)
	{
		if (link->state != LINK_ACTIVE || !osmo_ss7_asp_active(link->tap->asp))
			continue;
		m3ua_remove(msg, M3UA_IEI_ROUTE_CTX);
		if (link->activation && m3ua_find(link->activation, M3UA_IEI_ROUTE_CTX).octets)
			m3ua_add(msg, M3UA_IEI_ROUTE_CTX,
				 &(uint32_t){ m3ua_number(m3ua_find(link->activation, M3UA_IEI_ROUTE_CTX)) }, 1);
		tap_to_library(link->tap, msg);
		return;
	}
	msgb_free(msg);
}
