#include "gcr/follower.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include <event2/event.h>
#include <osmocom/core/talloc.h>

#include "gcr/office.h"
#include "gcr/schema.h"
#include "gcr/spool.h"

#define TICK_MS 200
#define RETRY_TICKS (1000 / TICK_MS)
#define TICKS_BETWEEN_PRUNINGS (60000 / TICK_MS)
static const struct timeval tick_interval = { .tv_usec = TICK_MS * 1000L };

struct follower {
	const char *uri, *msc, *state_dir, *snapshot_file;
	int64_t run;
	bool is_redundant, is_in_charge;
	struct event_base *loop;
	struct mailbox *outbox;
	struct event *readable, *tick;

	struct db db;
	unsigned int ticks, ticks_to_retry;
	char edition[GCR_EDITION_SIZE];
	bool in_trouble;
	/* Where our last block has ended. */
	uint64_t serials_used;
	/* All on-going calls. */
	struct keymap *marks;
	/* What is to be done as soon as the database allows. */
	char *alert_results;
	bool marks_are_stale, wants_serials;
};

static void report(struct follower *follower, struct follower_report news)
{
	mailbox_post(follower->outbox, &news, sizeof(news));
}

static void report_trouble(struct follower *follower, const char *cause)
{
	struct follower_report news = { .type = REPORT_TROUBLE };

	if (follower->in_trouble == !!cause[0])
		return;
	follower->in_trouble = cause[0];
	OSMO_STRLCPY_ARRAY(news.text, cause);
	report(follower, news);
}

static void disconnect(struct follower *follower)
{
	if (follower->readable)
		event_free(follower->readable);
	follower->readable = NULL;
	db_close(&follower->db);
}

/* The copy on disk is written only once the server has the snapshot. */
static struct gcr_snapshot *load(struct follower *follower, bool report_it)
{
	struct gcr_rows *rows = gcr_rows_fetch(&follower->db, follower->msc);
	struct gcr_snapshot *snapshot = rows ? gcr_snapshot_build(rows) : NULL;
	struct follower_report trouble = { .type = REPORT_DISK_TROUBLE };
	int rc;

	if (!snapshot)
		return NULL;
	OSMO_STRLCPY_ARRAY(follower->edition, snapshot->edition);
	if (report_it)
		report(follower, (struct follower_report){ .type = REPORT_SNAPSHOT, .tree = snapshot });
	rc = gcr_rows_save(rows, follower->snapshot_file);
	talloc_free(rows);
	if (rc < 0) {
		snprintf(trouble.text, sizeof(trouble.text), "cannot keep the snapshot on disk: %s: %s",
			 follower->snapshot_file, strerrordesc_np(-rc));
		report(follower, trouble);
	}
	return snapshot;
}

static void reload_if_changed(struct follower *follower)
{
	if (gcr_edition_differs(&follower->db, follower->edition))
		load(follower, true);
}

/* Call after any use of the connection: a notification can arrive with the answer to any statement. */
static void settle(struct follower *follower)
{
	struct db *db = &follower->db;
	PGnotify *notification;

	while (db_ok(db) && (notification = PQnotifies(db->conn))) {
		PQfreemem(notification);
		reload_if_changed(follower);
	}
	report_trouble(follower, db->error);
	if (!db_ok(db)) {
		disconnect(follower);
		follower->ticks_to_retry = RETRY_TICKS;
	}
}

static void connection_readable(evutil_socket_t fd, short what, void *data)
{
	struct follower *follower = data;

	if (!PQconsumeInput(follower->db.conn))
		db_fail(&follower->db, "%s", PQerrorMessage(follower->db.conn));
	settle(follower);
}

static bool prepare_connection(struct follower *follower)
{
	struct db *db = &follower->db;

	if (!gcr_schema_check(db) || !db_run(db, "LISTEN gcr_changed", DB_NO_PARAMS))
		return false;
	follower->readable =
		event_new(follower->loop, PQsocket(db->conn), EV_READ | EV_PERSIST, connection_readable, follower);
	event_add(follower->readable, NULL);
	/* That also removes the marks which a killed process has left. */
	follower->marks_are_stale = true;
	if (!follower->is_redundant)
		office_abolish(db, follower->msc);
	return db_ok(db);
}

static void reserve_serials(struct follower *follower)
{
	struct serial_block block = serial_block_reserve(&follower->db, follower->serials_used);

	follower->wants_serials = serial_block_is_empty(&block);
	if (follower->wants_serials)
		return;
	follower->serials_used = block.end;
	report(follower, (struct follower_report){ .type = REPORT_SERIALS, .serials = block });
}

static void store_alert_results(struct follower *follower)
{
	gcr_alert_results_write(&follower->db, follower->alert_results);
	if (!db_ok(&follower->db) && !follower->db.data_is_wrong)
		return;
	db_forgive(&follower->db);
	TALLOC_FREE(follower->alert_results);
	report(follower, (struct follower_report){ .type = REPORT_ALERT_RESULTS_STORED });
}

static void upload_records(struct follower *follower)
{
	struct follower_report trouble = { .type = REPORT_DISK_TROUBLE };
	unsigned int damaged = spool_upload(&follower->db, follower->state_dir);

	if (!damaged)
		return;
	snprintf(trouble.text, sizeof(trouble.text), "%u files of call records in %s are set aside as .damaged",
		 damaged, follower->state_dir);
	report(follower, trouble);
}

/* A role that may not do this must still follow the register. */
static void prune_recordings(struct follower *follower)
{
	struct follower_report trouble = { .type = REPORT_DISK_TROUBLE };

	if (!db_ok(&follower->db) || db_run(&follower->db, "SELECT prune_recordings()", DB_NO_PARAMS) ||
	    PQstatus(follower->db.conn) != CONNECTION_OK || PQtransactionStatus(follower->db.conn) != PQTRANS_IDLE)
		return;
	snprintf(trouble.text, sizeof(trouble.text), "old recordings are not removed: %.200s", follower->db.error);
	db_forgive(&follower->db);
	report(follower, trouble);
}

static void catch_up(struct follower *follower)
{
	struct db *db = &follower->db;

	if (follower->wants_serials)
		reserve_serials(follower);
	if (follower->alert_results && db_ok(db))
		store_alert_results(follower);
	/* The spool knows better than the marks when a lost call has ended, so it comes first. */
	upload_records(follower);
	if (follower->ticks++ % TICKS_BETWEEN_PRUNINGS == 0)
		prune_recordings(follower);
	if (follower->marks_are_stale && follower->is_in_charge) {
		spool_record_leftovers(db, follower->msc, follower->run);
		follower->marks_are_stale = !marks_write(db, follower->msc, follower->run, follower->marks, true);
	}
	settle(follower);
}

static void tick(evutil_socket_t fd, short what, void *data)
{
	struct follower *follower = data;

	if (!follower->db.conn) {
		if (follower->ticks_to_retry > 1) {
			follower->ticks_to_retry--;
			return;
		}
		/* A restored database can repeat a version number, so load whatever it says. */
		if (db_connect_server(&follower->db, follower->uri) && prepare_connection(follower))
			load(follower, true);
	}
	/* A pooler passes no notifications on, and a database that hangs is found only by asking it. */
	reload_if_changed(follower);
	catch_up(follower);
}

static void take_marks(struct follower *follower, struct keymap *changes)
{
	const struct gcr_mark *mark;

	keymap_for_each(mark, changes)
		marks_apply(follower->marks, mark);
	if (follower->db.conn && !follower->marks_are_stale) {
		follower->marks_are_stale = !marks_write(&follower->db, follower->msc, follower->run, changes, false);
		settle(follower);
	}
	report(follower, (struct follower_report){ .type = REPORT_MARKS_TAKEN });
}

static void handle_request(void *data, void *message)
{
	struct follower *follower = data;
	struct follower_request *request = message;

	if (request->type == REQUEST_MARKS)
		take_marks(follower, request->tree);
	if (request->type == REQUEST_ALERT_RESULTS)
		follower->alert_results = talloc_strdup(follower, request->tree);
	follower->wants_serials |= request->type == REQUEST_SERIALS;
	follower->is_in_charge |= request->type == REQUEST_TAKE_CHARGE;
	if (follower->db.conn && request->type == REQUEST_STOP)
		catch_up(follower);
	if (request->type == REQUEST_STOP)
		event_base_loopbreak(follower->loop);
	talloc_free(request->tree);
}

struct follower *follower_alloc(const struct gcr_client_config *config, int64_t run, struct worker *worker,
				const void *worker_ctx, struct mailbox *outbox)
{
	struct follower *follower = talloc_zero(NULL, struct follower);

	worker_init(worker, worker_ctx, handle_request, follower);
	*follower = (struct follower){
		.uri = talloc_strdup(follower, config->uri),
		.msc = talloc_strdup(follower, config->msc),
		.state_dir = talloc_strdup(follower, config->state_dir),
		.snapshot_file = talloc_asprintf(follower, "%s/snapshot", config->state_dir),
		.run = run,
		.is_redundant = config->is_redundant,
		.is_in_charge = !config->is_redundant,
		.loop = worker->loop,
		.outbox = outbox,
		.tick = event_new(worker->loop, -1, EV_PERSIST, tick, follower),
		.marks = keymap_alloc(follower),
		.wants_serials = true,
	};
	event_add(follower->tick, &tick_interval);
	return follower;
}

static struct gcr_snapshot *load_from_disk(struct follower *follower, char error[DB_ERROR_SIZE])
{
	struct gcr_rows *rows = gcr_rows_restore(follower->snapshot_file);
	struct gcr_snapshot *snapshot = rows ? gcr_snapshot_build(rows) : NULL;

	if (!rows)
		snprintf(error, DB_ERROR_SIZE, "%.300s; and %.150s is %s", follower->db.error, follower->snapshot_file,
			 errno == ENOENT ? "not there" : "damaged, unreadable or from a later version");
	talloc_free(rows);
	settle(follower);
	return snapshot;
}

/* A database that answers, but has the wrong schema or lacks our MSC, is the operator's to mend. */
struct gcr_snapshot *follower_first_snapshot(struct follower *follower, char error[DB_ERROR_SIZE])
{
	struct gcr_snapshot *snapshot = NULL;

	if (!db_connect_server(&follower->db, follower->uri) && follower->db.conn)
		return load_from_disk(follower, error);
	if (prepare_connection(follower))
		snapshot = load(follower, false);
	osmo_strlcpy(error, follower->db.error, DB_ERROR_SIZE);
	if (snapshot) {
		reserve_serials(follower);
		settle(follower);
	}
	return snapshot;
}

void follower_free(struct follower *follower)
{
	disconnect(follower);
	event_free(follower->tick);
	talloc_free(follower);
}
