/* A server's link to the register. A thread of its own follows changes and writes behind, so that
 * the signalling loop never waits for PostgreSQL. */
#pragma once

#include "gcr/snapshot.h"

struct gcr_client;

/* Called on the Osmocom loop. */
struct gcr_client_ops {
	/* The earlier snapshot is gone when this returns. */
	void (*changed)(const struct gcr_snapshot *snapshot);
	/* The register cannot be followed, or with NULL can be again. The last snapshot stays valid. */
	void (*trouble)(const char *cause);
};

/* Waits for the first snapshot. On failure returns NULL, with the cause in `error`. */
struct gcr_client *gcr_client_start(const void *ctx, const char *uri, const char *msc_name,
				    const struct gcr_client_ops *ops, char error[DB_ERROR_SIZE]);
/* False if the thread hangs in the database, and so could not be freed. */
bool gcr_client_stop(struct gcr_client *client);

const struct gcr_snapshot *gcr_client_snapshot(const struct gcr_client *client);

enum gcr_mark {
	GCR_MARK_NONE,
	GCR_MARK_ANCHOR,
	GCR_MARK_RELAY,
};

/* Mark a call as on-going in this MSC, or as over. */
void gcr_client_mark(struct gcr_client *client, struct call_ref ref, enum gcr_mark mark);
