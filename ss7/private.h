#pragma once

#include <osmocom/core/logging.h>
#include <osmocom/core/timer.h>

#include "base/keymap.h"
#include "ss7/links.h"
#include "ss7/m3ua.h"
#include "ss7/tap.h"

/* As many as an AS of libosmo-sigtran can have. */
#define MOST_LINKS 16
/* Time is counted in ticks of the loop, so that a pause of our own is not taken for a peer's silence. */
#define TICK_MS 100
#define TICKS(ms) ((ms) / TICK_MS)

enum link_state {
	LINK_DOWN,
	LINK_INACTIVE,
	LINK_REGISTERING,
	LINK_ACTIVATING,
	LINK_ACTIVE,
};

struct link {
	struct ss7_links *set;
	/* NULL once its ASP has been removed. */
	struct tap *tap;
	enum link_state state;
	unsigned int ticks_in_state, silent_ticks;
	/* The library's REG REQ and ASP Active, which hold its configuration. We send copies when it is time. */
	struct msgb *registration, *activation;
	/* What this STP has answered to the registration, or 0. The library has room for only one STP's. */
	uint32_t context;
	/* What this turn of the loop has for a link over TCP. */
	struct msgb *bundle;
	bool is_vacant, was_displaced;
	unsigned int vacant_ticks;
};

struct ss7_links {
	struct osmo_ss7_instance *ss7;
	const struct ss7_rivalry *rivalry;
	void (*link_lost)(void);
	bool is_wanted;
	struct link links[MOST_LINKS];
	size_t n_links;
	/* By point code. */
	struct keymap *routes;
	bool has_untold_mishaps;
	struct osmo_timer_list tick, flush;
	uint64_t now;
};

#define for_each_link(each, set) \
	for (struct link * (each) = (struct link *)(set)->links; (each) < (set)->links + (set)->n_links; (each)++)

#define LOG_LINK(link, level, format, ...) \
	LOGP(DLSS7, level, "link %s: " format "\n", osmo_ss7_asp_get_name((link)->tap->asp), ##__VA_ARGS__)

/* link.c */
void link_start(struct link *link, struct ss7_links *set, struct tap *tap);
void link_tick(struct link *link);
/* Become active, or inactive, if that is due. */
void link_review(struct link *link);
void link_flush(struct link *link);
bool link_is_silent(const struct link *link);
/* With its routing context. Takes the message. */
void link_transmit(struct link *link, struct msgb *msg);
/* For the library, as from one of the STPs. Takes the message. */
void links_tell_library(struct ss7_links *set, struct msgb *msg);

/* routes.c */
/* Takes the message, which the library meant for this link. */
void routes_send(struct link *link, struct msgb *data);
void routes_heard(struct link *link, const struct msgb *data);
void routes_take_news(struct link *link, const struct msgb *duna_or_dava);
/* It has become active, or is so no longer. */
void routes_link_changed(struct link *link);
void routes_audit(struct link *link);
