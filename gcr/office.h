/* The row of active_server, which says which of an MSC's redundant servers is in office.
 *
 * It has a thread and a connection of its own, so that no load of the register delays it. The thread does
 * nothing unless it is asked, so a server whose signalling loop hangs stops showing signs of life. No
 * statement depends on an earlier one of the session, which suits a pooler. */
#pragma once

#include "gcr/marks.h"

#define OFFICE_ADDRESS_SIZE 64

struct office;

struct office_holder {
	/* 0 if there is none. */
	int64_t run;
	int64_t epoch;
	/* Empty for a server of schema 7. */
	char address[OFFICE_ADDRESS_SIZE];
	int64_t token;
	/* By the database's clock. */
	int64_t seen_us, age_us;
};

struct office_request {
	enum office_act {
		OFFICE_WATCH,
		/* Take it, unless it has changed since `predecessor` was read. */
		OFFICE_CLAIM,
		/* Keep it or take it, unless one with our epoch or a later one has it. */
		OFFICE_HOLD,
		OFFICE_RESIGN,
	} act;
	struct office_holder self, predecessor;
	/* When we have reached the STP, in ms since 1970, or 0. The other MSCs then bring us into their earlier calls.
	 */
	int64_t term;
	unsigned int standbys;
};

struct office_answer {
	enum office_act act;
	/* Empty if the rest is valid. */
	char error[DB_ERROR_SIZE];
	struct office_holder holder;
	/* After a claim that has succeeded, the marks that the predecessor has left. */
	struct keymap *marks;
};

/* `answered` is called on the Osmocom loop, and may steal the marks. `sip_uri` is NULL for the MSC's. */
struct office *office_start(const void *ctx, const char *uri, const char *msc, const char *sip_uri,
			    void (*answered)(const struct office_answer *answer));
void office_ask(struct office *office, const struct office_request *request);
/* After the requests that it has. False if the thread hangs. */
bool office_stop(struct office *office);

/* For a server without a standby: remove what an earlier set-up with one has left. */
void office_abolish(struct db *db, const char *msc);
