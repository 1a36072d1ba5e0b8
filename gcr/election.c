#include "gcr/election.h"

#define SILENCE_LIMIT "1s"
#define LONGEST_GAP "60s"
/* After the database was away, the active server needs a moment to come back for its lock. */
#define GRACE_TICKS (3000 / ELECTION_TICK_MS)

void election_connected(struct election *election, struct db *db, bool is_first_connection)
{
	election->holds_lock = false;
	election->ticks_to_wait = is_first_connection || election->was_elected ? 0 : GRACE_TICKS;
}

static bool try_lock(struct election *election, struct db *db)
{
	election->holds_lock = db_query_number(
		db, "SELECT pg_try_advisory_lock(hashtext('vgcs-msc'), hashtext($1))::int", DB_PARAMS(election->msc));
	if (election->holds_lock)
		db_run(db,
		       "SET idle_session_timeout = '" SILENCE_LIMIT
		       "'; SET idle_in_transaction_session_timeout = '10s'",
		       DB_NO_PARAMS);
	return election->holds_lock;
}

static enum election_news take_office(struct election *election, struct db *db)
{
	bool was_alive = db_query_number(
		db, "SELECT count(*) FROM active_server WHERE msc = $1 AND seen > now() - interval '" LONGEST_GAP "'",
		DB_PARAMS(election->msc));

	election->was_elected = db_run(db,
				       "INSERT INTO active_server VALUES ($1, $2, $3) ON CONFLICT (msc)"
				       " DO UPDATE SET run = $2, sip_uri = $3, seen = now()",
				       DB_PARAMS(election->msc, election->run, election->sip_uri));
	return !election->was_elected ? ELECTION_NO_NEWS : was_alive ? ELECTION_WON_FROM_LIVING : ELECTION_WON;
}

enum election_news election_tick(struct election *election, struct db *db)
{
	long successors;

	if (election->ticks_to_wait) {
		election->ticks_to_wait--;
		return ELECTION_NO_NEWS;
	}
	/* Our own earlier session may still have the lock, so only the table tells whether we are deposed. */
	if (!election->holds_lock && try_lock(election, db) && !election->was_elected)
		return take_office(election, db);
	if (!election->was_elected)
		return ELECTION_NO_NEWS;
	successors = db_query_number(db,
				     "WITH beat AS (UPDATE active_server SET seen = now() WHERE msc = $1 AND run = $2)"
				     "SELECT count(*) FROM active_server WHERE msc = $1 AND run <> $2",
				     DB_PARAMS(election->msc, election->run));
	return successors ? ELECTION_DEPOSED : ELECTION_NO_NEWS;
}

void election_begin_term(const struct election *election, struct db *db)
{
	db_run(db, "UPDATE active_server SET term = term + 1 WHERE msc = $1 AND run = $2",
	       DB_PARAMS(election->msc, election->run));
}

void election_abolish(const char *msc, struct db *db)
{
	if (db_query_number(db, "SELECT count(*) FROM active_server WHERE msc = $1", DB_PARAMS(msc)))
		db_run(db, "DELETE FROM active_server WHERE msc = $1", DB_PARAMS(msc));
}
