#include "gcr/client.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <event2/event.h>
#include <osmocom/core/talloc.h>

#include "base/worker.h"
#include "gcr/schema.h"

#define STOP_WAIT_S 2
static const struct timeval retry_delay = { .tv_sec = 1 };
/* Marks that change within this time are written together. */
static const struct timeval write_delay = { .tv_usec = 100000 };

struct request {
	enum {
		REQUEST_MARK,
		REQUEST_FREE_SNAPSHOT,
		REQUEST_STOP
	} type;
	struct call_ref ref;
	enum gcr_mark mark;
	struct gcr_snapshot *snapshot;
};

/* Either a new snapshot, or trouble; an empty text ends the trouble. */
struct report {
	struct gcr_snapshot *snapshot;
	char trouble[DB_ERROR_SIZE];
};

/* What the thread owns. It is a talloc tree of its own. */
struct follower {
	const char *uri;
	const char *msc_name;
	struct event_base *loop;
	struct mailbox *outbox;
	struct db db;
	long version;
	bool in_trouble;
	/* The last REQUEST_MARK of each on-going call. */
	struct keymap *marks;
	struct event *readable, *retry_timer, *write_timer;
};

struct gcr_client {
	const struct gcr_client_ops *ops;
	struct gcr_snapshot *snapshot;
	struct worker worker;
	struct follower *follower;
};

static void report_trouble(struct follower *follower, const char *cause)
{
	struct report report = {};

	if (follower->in_trouble == !!cause[0])
		return;
	follower->in_trouble = cause[0];
	OSMO_STRLCPY_ARRAY(report.trouble, cause);
	mailbox_post(follower->outbox, &report, sizeof(report));
}

static void disconnect(struct follower *follower)
{
	if (follower->readable)
		event_free(follower->readable);
	follower->readable = NULL;
	db_close(&follower->db);
}

static void reload_if_changed(struct follower *follower)
{
	struct db *db = &follower->db;
	struct report report = {};

	if (db_query_number(db, "SELECT version FROM register_version", DB_NO_PARAMS) == follower->version)
		return;
	report.snapshot = gcr_snapshot_load(db, follower->msc_name);
	if (!report.snapshot)
		return;
	follower->version = report.snapshot->version;
	mailbox_post(follower->outbox, &report, sizeof(report));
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
		evtimer_add(follower->retry_timer, &retry_delay);
	}
}

/* Make the table agree with our marks. That also removes what a killed process has left. */
static void write_marks(struct follower *follower)
{
	const struct request *mark;
	char *json = NULL;
	size_t len;
	FILE *out = open_memstream(&json, &len);
	const char *separator = "";

	fputc('[', out);
	keymap_for_each(mark, follower->marks) {
		fprintf(out, "%s{\"service\":\"%s\",\"reference\":%u,\"role\":\"%s\"}", separator,
			asci_service_name(mark->ref.service), mark->ref.number,
			mark->mark == GCR_MARK_ANCHOR ? "anchor" : "relay");
		separator = ",";
	}
	fputc(']', out);
	fclose(out);
	db_run(&follower->db,
	       "WITH mark AS (SELECT * FROM json_to_recordset($2) AS (service text, reference integer, role text)),"
	       " over AS (DELETE FROM ongoing_call WHERE msc = $1"
	       "  AND (service, reference) NOT IN (SELECT service, reference FROM mark))"
	       "INSERT INTO ongoing_call SELECT $1, * FROM mark ON CONFLICT DO NOTHING",
	       DB_PARAMS(follower->msc_name, json));
	free(json);
}

static void write_timer_expired(evutil_socket_t fd, short what, void *data)
{
	struct follower *follower = data;

	if (!follower->db.conn)
		return;
	write_marks(follower);
	settle(follower);
}

static void connection_readable(evutil_socket_t fd, short what, void *data)
{
	struct follower *follower = data;

	if (!PQconsumeInput(follower->db.conn))
		db_fail(&follower->db, "%s", PQerrorMessage(follower->db.conn));
	settle(follower);
}

static bool connect_and_listen(struct follower *follower)
{
	struct db *db = &follower->db;

	/* What we write can be written again, so it need not wait for the disk. */
	if (!db_connect(db, follower->uri, "vgcs-msc") || !gcr_schema_check(db) ||
	    !db_run(db, "SET synchronous_commit = off; LISTEN gcr_changed", DB_NO_PARAMS))
		return false;
	follower->readable =
		event_new(follower->loop, PQsocket(db->conn), EV_READ | EV_PERSIST, connection_readable, follower);
	event_add(follower->readable, NULL);
	evtimer_add(follower->write_timer, &write_delay);
	return true;
}

static void retry_timer_expired(evutil_socket_t fd, short what, void *data)
{
	struct follower *follower = data;

	/* A restored database can repeat a version number, so load whatever it says. */
	follower->version = -1;
	if (connect_and_listen(follower))
		reload_if_changed(follower);
	settle(follower);
}

static void set_mark(struct follower *follower, const struct request *request)
{
	uint64_t key = call_ref_key(request->ref);

	talloc_free(keymap_get(follower->marks, key));
	if (request->mark == GCR_MARK_NONE)
		keymap_remove(follower->marks, key);
	else
		keymap_put(follower->marks, key, talloc_memdup(follower, request, sizeof(*request)));
	if (!evtimer_pending(follower->write_timer, NULL))
		evtimer_add(follower->write_timer, &write_delay);
}

static void handle_request(void *data, void *message)
{
	struct follower *follower = data;
	struct request *request = message;

	switch (request->type) {
	case REQUEST_MARK:
		set_mark(follower, request);
		break;
	case REQUEST_FREE_SNAPSHOT:
		talloc_free(request->snapshot);
		break;
	case REQUEST_STOP:
		write_marks(follower);
		event_base_loopbreak(follower->loop);
		break;
	}
}

static void handle_report(void *data, void *message)
{
	struct gcr_client *client = data;
	struct report *report = message;
	struct request discard = { .type = REQUEST_FREE_SNAPSHOT, .snapshot = client->snapshot };

	if (!client->ops) {
		talloc_free(report->snapshot);
	} else if (report->snapshot) {
		client->snapshot = report->snapshot;
		client->ops->changed(client->snapshot);
		/* Freeing a large register takes milliseconds that the signalling loop should not spend. */
		mailbox_post(client->worker.inbox, &discard, sizeof(discard));
	} else {
		client->ops->trouble(report->trouble[0] ? report->trouble : NULL);
	}
}

static void client_free(struct gcr_client *client)
{
	struct follower *follower = client->follower;

	client->ops = NULL;
	mailbox_deliver(follower->outbox);
	disconnect(follower);
	event_free(follower->retry_timer);
	event_free(follower->write_timer);
	worker_cleanup(&client->worker);
	talloc_free(follower);
	talloc_free(client->snapshot);
	talloc_free(client);
}

struct gcr_client *gcr_client_start(const void *ctx, const char *uri, const char *msc_name,
				    const struct gcr_client_ops *ops, char error[DB_ERROR_SIZE])
{
	struct gcr_client *client = talloc_zero(ctx, struct gcr_client);
	struct follower *follower = talloc_zero(NULL, struct follower);

	client->ops = ops;
	client->follower = follower;
	worker_init(&client->worker, client, handle_request, follower);
	follower->uri = talloc_strdup(follower, uri);
	follower->msc_name = talloc_strdup(follower, msc_name);
	follower->loop = client->worker.loop;
	follower->outbox = mailbox_alloc(client, handle_report, client);
	follower->marks = keymap_alloc(follower);
	follower->retry_timer = evtimer_new(follower->loop, retry_timer_expired, follower);
	follower->write_timer = evtimer_new(follower->loop, write_timer_expired, follower);

	if (connect_and_listen(follower))
		client->snapshot = gcr_snapshot_load(&follower->db, msc_name);
	if (!client->snapshot) {
		osmo_strlcpy(error, follower->db.error, DB_ERROR_SIZE);
		client_free(client);
		return NULL;
	}
	follower->version = client->snapshot->version;
	mailbox_attach(follower->outbox);
	worker_start(&client->worker, "register");
	return client;
}

bool gcr_client_stop(struct gcr_client *client)
{
	mailbox_post(client->worker.inbox, &(struct request){ .type = REQUEST_STOP }, sizeof(struct request));
	if (!worker_join(&client->worker, STOP_WAIT_S))
		return false;
	client_free(client);
	return true;
}

const struct gcr_snapshot *gcr_client_snapshot(const struct gcr_client *client)
{
	return client->snapshot;
}

void gcr_client_mark(struct gcr_client *client, struct call_ref ref, enum gcr_mark mark)
{
	struct request request = { .type = REQUEST_MARK, .ref = ref, .mark = mark };

	mailbox_post(client->worker.inbox, &request, sizeof(request));
}
