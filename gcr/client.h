/* A server's link to the register. Threads of its own follow changes and write behind, so that the
 * signalling loop never waits for PostgreSQL or for the disk. */
#pragma once

#include "base/confirmation.h"
#include "gcr/marks.h"

struct gcr_client;

struct gcr_client_config {
	const char *uri;
	const char *msc;
	/* For the last snapshot and the spool. It must exist. */
	const char *state_dir;
	size_t spool_bytes;
	/* Other servers have this identity too, and it writes no marks until it takes charge. */
	bool is_redundant;
};

/* Called on the Osmocom loop. */
struct gcr_client_ops {
	/* The earlier snapshot is gone when this returns. */
	void (*changed)(const struct gcr_snapshot *snapshot);
	/* The register cannot be followed, or with NULL can be again. The last snapshot stays valid. */
	void (*trouble)(const char *cause);
	/* A fault of the state directory. */
	void (*disk_trouble)(const char *text);
	void (*records_lost)(unsigned int records, const char *cause);
	/* The confirmations up to this ticket are on disk; or they are not, for this reason. */
	void (*confirmations_stored)(uint64_t last_ticket, const char *fault);
	void (*speech_lost)(unsigned int pieces, const char *cause);
	/* Called from gcr_client_mark(). */
	void (*marked)(const struct gcr_mark *mark);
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

/* One that says nothing new costs nothing. */
void gcr_client_mark(struct gcr_client *client, const struct gcr_mark *mark);
/* Those of all on-going calls. */
const struct keymap *gcr_client_marks(const struct gcr_client *client);
struct record_id gcr_client_next_record_id(struct gcr_client *client);
/* Takes the record. */
void gcr_client_record(struct gcr_client *client, struct call_record *record);
/* Returns its ticket. They count up. */
uint64_t gcr_client_confirm(struct gcr_client *client, const struct confirmation *report, const char *imsi,
			    struct cell_id cell);
void gcr_client_store_speech(struct gcr_client *client, const struct speech_piece *piece);
/* A redundant server has come into office. Its predecessor's calls get their records, and stay marked until
 * they are marked anew: should we die before we have set them up, the next server must still find them. */
void gcr_client_take_charge(struct gcr_client *client, const struct keymap *inherited, int64_t ended_us);
/* The marks are a successor's now, so the ends of our calls no longer change them. */
void gcr_client_leave_charge(struct gcr_client *client);
int64_t gcr_client_run(const struct gcr_client *client);

/* Rows of alert_cell as a JSON array. It takes the next only when it has stored the last. */
bool gcr_client_takes_alert_results(const struct gcr_client *client);
void gcr_client_store_alert_results(struct gcr_client *client, const char *json);
