/* Which of an MSC's redundant servers is in charge: the one whose session holds an advisory lock.
 * PostgreSQL ends a session that falls silent, so a frozen server loses it too. Private to gcr/. */
#pragma once

#include <stdint.h>

#include "gcr/db.h"

#define ELECTION_TICK_MS 200

struct election {
	const char *msc;
	/* NULL for the MSC's. */
	const char *sip_uri;
	char run[24];
	bool was_elected, holds_lock;
	unsigned int ticks_to_wait;
};

enum election_news {
	ELECTION_NO_NEWS,
	ELECTION_WON,
	/* And the earlier server was alive a moment ago, so its calls are still wanted. */
	ELECTION_WON_FROM_LIVING,
	ELECTION_DEPOSED,
};

void election_connected(struct election *election, struct db *db, bool is_first_connection);
enum election_news election_tick(struct election *election, struct db *db);
/* Tell the other MSCs that we are on the air. */
void election_begin_term(const struct election *election, struct db *db);
/* For a server without a standby: remove what an earlier set-up with one has left. */
void election_abolish(const char *msc, struct db *db);
