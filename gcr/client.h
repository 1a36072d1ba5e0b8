/* A server's link to the register. Threads of its own follow changes and write behind, so that the
 * signalling loop never waits for PostgreSQL or for the disk. */
#pragma once

#include "gcr/record.h"
#include "gcr/snapshot.h"

struct gcr_client;

enum gcr_role {
	GCR_ROLE_NONE,
	GCR_ROLE_ANCHOR,
	GCR_ROLE_RELAY,
};

/* That a call is on-going in this MSC, or with GCR_ROLE_NONE that it is over. */
struct gcr_mark {
	struct call_ref ref;
	enum gcr_role role;
	enum emlpp priority;
	char originator[GCR_NAME_SIZE];
	bool originator_is_dispatcher;
};

struct gcr_client_config {
	const char *uri;
	const char *msc;
	/* For the last snapshot and the spool. It must exist. */
	const char *state_dir;
	size_t spool_bytes;
	/* Other servers have this identity too, and only the elected one may act. */
	bool is_redundant;
	const char *own_sip_uri;
};

/* Called on the Osmocom loop. */
struct gcr_client_ops {
	/* The earlier snapshot is gone when this returns. */
	void (*changed)(const struct gcr_snapshot *snapshot);
	/* The register cannot be followed, or with NULL can be again. The last snapshot stays valid. */
	void (*trouble)(const char *cause);
	void (*snapshot_not_saved)(const char *cause);
	void (*records_lost)(unsigned int records, const char *cause);
	/* For a redundant server. It is given the calls of which its predecessor was the anchor. */
	void (*elected)(const struct gcr_mark *calls, size_t n);
	void (*deposed)(void);
};

/* Waits for the first snapshot. On failure returns NULL, with the cause in `error`. */
struct gcr_client *gcr_client_start(const void *ctx, const struct gcr_client_config *config,
				    const struct gcr_client_ops *ops, char error[DB_ERROR_SIZE]);
/* False if a thread hangs, and so could not be freed. */
bool gcr_client_stop(struct gcr_client *client);

const struct gcr_snapshot *gcr_client_snapshot(const struct gcr_client *client);
bool gcr_client_is_following(const struct gcr_client *client);

/* A value that no call has had. False if the database has been away for too many calls. */
bool gcr_client_next_vstk_rand(struct gcr_client *client, uint64_t *vstk_rand);

void gcr_client_mark(struct gcr_client *client, const struct gcr_mark *mark);
/* Takes the record. */
void gcr_client_record(struct gcr_client *client, struct call_record *record);
/* An elected server has reached the STP. */
void gcr_client_begin_term(struct gcr_client *client);

/* Rows of alert_cell as a JSON array. It takes the next only when it has stored the last. */
bool gcr_client_takes_alert_results(const struct gcr_client *client);
void gcr_client_store_alert_results(struct gcr_client *client, const char *json);
