/* The life of a server with `redundant`: it stands by, comes into office, and is replaced. */
#pragma once

#include "gcr/marks.h"
#include "ss7/links.h"

struct standby_ops {
	/* Start serving, but do not go to the STP yet. */
	void (*elected)(void);
	/* Go there now. The marks are those of the predecessor, if its calls are still wanted. */
	void (*take_over)(const struct keymap *marks);
	/* Another server has the calls, so they must not be cleared. */
	void (*replaced)(bool was_planned);
	/* We stay in office. */
	void (*handover_failed)(void);
};

extern const struct ss7_rivalry standby_rivalry;

/* The addresses are where we listen for standbys. */
void standby_start(const char *database_uri, const struct osmo_sockaddr *bind, const struct osmo_sockaddr *advertised,
		   const struct standby_ops *ops);
/* Resigns, if we are in office. False if a thread hangs. */
bool standby_stop(void);
void standby_marked(const struct gcr_mark *mark);

/* Hand over to a standby. False if we are not in office, or none is ready. */
bool standby_hand_over(void);
/* The operator's wish, at either server. NULL, or why it cannot be. A broadcast would be lost, and so needs `force`. */
const char *standby_switch_over(bool force);

struct standby_status {
	/* "single", "standby", "taking over", "active", "handing over" or "leaving" */
	const char *role;
	/* What keeps a standby from being ready, or NULL. */
	const char *trouble;
	/* Of an active server. */
	unsigned int ready_standbys;
};
struct standby_status standby_status(void);
