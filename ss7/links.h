/* A node's links to its STPs: one for each client ASP of an SS7 instance.
 *
 * libosmo-sigtran configures and connects them, and has SCCP. But it takes the ASPs of an AS for ways to
 * one STP, and cannot stand by. So this decides when a link becomes active, watches it with heartbeats,
 * and picks the link for each destination. To the library, a point code is out of reach only when no STP
 * reaches it. */
#pragma once

#include <osmocom/sigtran/osmo_ss7.h>

struct ss7_links;

/* For a server that shares its point code with others. */
struct ss7_rivalry {
	/* Whether it is certain to be in charge. If not, it takes only an STP that nobody else takes. */
	bool (*is_entitled)(void);
	/* An STP has given its traffic to another. */
	void (*displaced)(void);
};

/* What the STPs say of the point code. */
enum ss7_occupancy {
	/* None of them answers. */
	SS7_NO_WORD,
	SS7_OCCUPIED,
	/* All that answer have no active ASP for it. */
	SS7_VACANT,
};

struct ss7_link_status {
	const char *name, *state;
};

/* Before the loop has run. The links come up, but stay inactive until they are wanted. The last two may be NULL. */
struct ss7_links *ss7_links_start(struct osmo_ss7_instance *ss7, const struct ss7_rivalry *rivalry,
				  void (*link_lost)(void));
void ss7_links_want(struct ss7_links *links, bool wanted);
/* What a turn of the loop has for a link over TCP leaves in one write. Calling this at its end saves another turn. */
void ss7_links_flush(struct ss7_links *links);

enum ss7_occupancy ss7_links_occupancy(const struct ss7_links *links);
size_t ss7_links_count(const struct ss7_links *links);
struct ss7_link_status ss7_links_status(const struct ss7_links *links, size_t index);
/* How often one of several ways to this node has failed. What was on it then, in either direction, may be lost. */
unsigned int ss7_links_mishaps(const struct ss7_links *set, uint32_t point_code);
/* Gives each node whose count has risen since the last time. */
void ss7_links_tell_mishaps(struct ss7_links *set, void (*take)(uint32_t point_code));
