/* Which link leads to each point code (RFC 4666 4.5.2, 4.5.3). All messages to one destination take the
 * same link for as long as that works, so they stay in order. There is no change back, which would gain
 * nothing and could reorder them. */
#include <osmocom/core/bits.h>
#include <osmocom/core/talloc.h>

#include "ss7/private.h"

#define MOST_ROUTES 20000
#define MOST_IN_AUDIT 64
/* After such a pause, nothing of ours is on its way any more. */
#define PAUSE_TICKS TICKS(300)
#define STALE_TICKS TICKS(1000)
#define POINT_CODE_BITS 24

enum way_status {
	WAY_UNKNOWN,
	WAY_OPEN,
	/* The STP has told us of itself, and so will tell of the end too. */
	WAY_CLOSED,
	WAY_CLOSED_WHEN_ASKED,
};

struct route {
	uint32_t point_code;
	struct link *link;
	uint64_t last_sent;
	bool is_out_of_reach;
	unsigned int mishaps, mishaps_told;
	/* One for each link. */
	struct way {
		enum way_status status;
		bool is_asked;
		uint64_t last_heard;
	} ways[];
};

static struct way *way_of(struct route *route, const struct link *link)
{
	return &route->ways[link - link->set->links];
}

static bool leads_to(const struct link *link, struct route *route)
{
	struct osmo_ss7_route *configured = osmo_ss7_route_lookup(link->set->ss7, route->point_code);
	struct osmo_ss7_as *as = configured ? osmo_ss7_route_get_dest_as(configured) : NULL;

	/* A failed write closes a connection without our hearing of it until the next tick. */
	return link->state == LINK_ACTIVE && osmo_stream_cli_is_connected(link->tap->stream) && as &&
	       osmo_ss7_as_has_asp(as, link->tap->asp);
}

static bool is_open(const struct link *link, struct route *route)
{
	return leads_to(link, route) && way_of(route, link)->status < WAY_CLOSED;
}

static void audit(struct link *link, const uint32_t *point_codes, size_t n)
{
	struct msgb *daud = m3ua_alloc(M3UA_KIND(SNM, DAUD));

	m3ua_add(daud, M3UA_IEI_AFFECTED_PC, point_codes, n);
	link_transmit(link, daud);
}

/* An STP need not tell a newcomer what it cannot reach. */
void routes_audit(struct link *link)
{
	uint32_t point_codes[MOST_IN_AUDIT];
	struct route *route;
	size_t n = 0;

	keymap_for_each(route, link->set->routes) {
		struct way *way = way_of(route, link);

		if (way->status == WAY_UNKNOWN ? way->is_asked : way->status != WAY_CLOSED_WHEN_ASKED)
			continue;
		way->is_asked = true;
		point_codes[n++] = route->point_code;
		if (n == MOST_IN_AUDIT) {
			audit(link, point_codes, n);
			n = 0;
		}
	}
	if (n)
		audit(link, point_codes, n);
}

/* NULL if there is nothing to choose between. */
static struct route *route_to(struct ss7_links *set, uint32_t point_code)
{
	struct route *route = keymap_get(set->routes, point_code);

	if (route || set->n_links == 1 || keymap_count(set->routes) == MOST_ROUTES)
		return route;
	route = talloc_zero_size(set, sizeof(*route) + set->n_links * sizeof(*route->ways));
	route->point_code = point_code;
	keymap_put(set->routes, point_code, route);
	return route;
}

/* 0 if it is of no use. Where all STPs deny the destination, one is tried all the same. */
static int merit(const struct link *link, struct route *route)
{
	return !leads_to(link, route) ? 0 : !is_open(link, route) ? 1 : link_is_silent(link) ? 2 : 3;
}

static bool is_better(const struct link *link, struct route *route)
{
	if (!route->link || merit(link, route) != merit(route->link, route))
		return merit(link, route) > (route->link ? merit(route->link, route) : 0);
	/* Not every STP announces a loss. A peer that is heard only elsewhere may have lost this one. */
	return link->set->now >= route->last_sent + PAUSE_TICKS &&
	       way_of(route, link)->last_heard > way_of(route, route->link)->last_heard + STALE_TICKS;
}

static uint32_t point_code_in(const struct msgb *data, size_t offset)
{
	struct m3ua_value value = m3ua_find(data, M3UA_IEI_PROT_DATA);

	return value.len < sizeof(struct m3ua_data_hdr) ? 0 : osmo_load32be(value.octets + offset);
}

void routes_send(struct link *link, struct msgb *data)
{
	struct ss7_links *set = link->set;
	struct route *route = route_to(set, point_code_in(data, offsetof(struct m3ua_data_hdr, dpc)));

	if (route) {
		bool is_first = !route->link;

		for_each_link(each, set)
		{
			if (is_first && each->state == LINK_ACTIVE)
				routes_audit(each);
			if (each != route->link && is_better(each, route))
				route->link = each;
		}
		route->last_sent = set->now;
		link = route->link ?: link;
	}
	if (link->state == LINK_ACTIVE)
		link_transmit(link, data);
	else
		msgb_free(data);
}

static void tell(struct ss7_links *set, const struct route *route)
{
	struct msgb *news = m3ua_alloc(route->is_out_of_reach ? M3UA_KIND(SNM, DUNA) : M3UA_KIND(SNM, DAVA));

	m3ua_add(news, M3UA_IEI_AFFECTED_PC, &route->point_code, 1);
	links_tell_library(set, news);
}

static void review(struct ss7_links *set, struct route *route, bool tell_anyway)
{
	bool was_out_of_reach = route->is_out_of_reach, is_denied = false, is_reached = false;

	for_each_link(link, set)
	{
		is_denied |= leads_to(link, route);
		is_reached |= is_open(link, route);
	}
	route->is_out_of_reach = is_denied && !is_reached;
	if (route->is_out_of_reach != was_out_of_reach || tell_anyway)
		tell(set, route);
}

void routes_heard(struct link *link, const struct msgb *data)
{
	struct route *route = route_to(link->set, point_code_in(data, offsetof(struct m3ua_data_hdr, opc)));

	if (!route)
		return;
	/* Later than anything that was never heard. */
	way_of(route, link)->last_heard = link->set->now + STALE_TICKS + 1;
	way_of(route, link)->status = WAY_OPEN;
	if (route->is_out_of_reach)
		review(link->set, route, false);
}

static void count_mishap(struct ss7_links *set, struct route *route)
{
	route->mishaps++;
	set->has_untold_mishaps = true;
}

static void take_news(struct link *link, struct route *route, bool is_reached)
{
	struct way *way = way_of(route, link);
	/* What we have sent is then lost, and whoever waits for an answer should try again. */
	bool was_in_vain = route->link == link && way->status == WAY_UNKNOWN && is_reached != way->is_asked;

	if (!is_reached && way->status == WAY_OPEN)
		count_mishap(link->set, route);
	way->status = is_reached ? WAY_OPEN : way->is_asked ? WAY_CLOSED_WHEN_ASKED : WAY_CLOSED;
	way->is_asked = false;
	review(link->set, route, was_in_vain);
}

void routes_take_news(struct link *link, const struct msgb *duna_or_dava)
{
	struct m3ua_value affected = m3ua_find(duna_or_dava, M3UA_IEI_AFFECTED_PC);
	bool is_reached = m3ua_kind(duna_or_dava) == M3UA_KIND(SNM, DAVA);

	for (size_t at = 0; at + sizeof(uint32_t) <= affected.len; at += sizeof(uint32_t)) {
		unsigned int wild_bits = OSMO_MIN(affected.octets[at], POINT_CODE_BITS);
		uint32_t point_code = osmo_load32be_ext_2(affected.octets + at + 1, 3);
		struct route *route;

		if (!route_to(link->set, point_code)) {
			tell(link->set, &(struct route){ .point_code = point_code, .is_out_of_reach = !is_reached });
		} else if (!wild_bits) {
			take_news(link, route_to(link->set, point_code), is_reached);
		} else {
			/* The library's users may send as they are told, and so add routes. */
			for (uint32_t low = 0; low < 1U << OSMO_MIN(wild_bits, 14); low++) {
				if ((route = keymap_get(link->set->routes, point_code >> wild_bits << wild_bits | low)))
					take_news(link, route, is_reached);
			}
		}
	}
}

/* It ends with NULL. Those whom we tell of a route may add others, which would upset a walk through the map. */
static struct route **list_routes(struct ss7_links *set)
{
	struct route **routes = talloc_zero_array(set, struct route *, keymap_count(set->routes) + 1), *route;
	size_t n = 0;

	keymap_for_each(route, set->routes)
		routes[n++] = route;
	return routes;
}

void routes_link_changed(struct link *link)
{
	struct route **routes = list_routes(link->set), **route;

	for (route = routes; *route; route++) {
		if (link->state != LINK_ACTIVE)
			count_mishap(link->set, *route);
		*way_of(*route, link) = (struct way){};
	}
	if (link->state == LINK_ACTIVE)
		routes_audit(link);
	for (route = routes; *route; route++)
		review(link->set, *route, false);
	talloc_free(routes);
}

void ss7_links_tell_mishaps(struct ss7_links *set, void (*take)(uint32_t point_code))
{
	struct route **routes;

	if (!set->has_untold_mishaps)
		return;
	set->has_untold_mishaps = false;
	routes = list_routes(set);
	for (struct route **route = routes; *route; route++) {
		bool is_news = (*route)->mishaps_told != (*route)->mishaps;

		(*route)->mishaps_told = (*route)->mishaps;
		if (is_news)
			take((*route)->point_code);
	}
	talloc_free(routes);
}

unsigned int ss7_links_mishaps(const struct ss7_links *set, uint32_t point_code)
{
	const struct route *route = keymap_get(set->routes, point_code);

	return route ? route->mishaps : 0;
}
