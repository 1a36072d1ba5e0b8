#include "gcr/registrations.h"

#include <stdio.h>
#include <string.h>

#include <event2/event.h>
#include <osmocom/core/talloc.h>

#include "base/worker.h"

#define STOP_WAIT_S 2

struct gcr_registrations {
	/* NULL once we stop. */
	gcr_registrations_h *exchanged;
	struct mailbox *answers;
	struct worker worker;
	/* The thread's. */
	const char *uri;
	struct db db;
};

struct batch {
	/* A talloc tree, which the receiver takes. NULL asks the thread to stop, or in its answer is a failure. */
	struct gcr_registration *rows;
	size_t n;
	char error[DB_ERROR_SIZE];
};

static void write_row(struct db *db, const struct gcr_registration *row)
{
	char source[SIP_URI_SIZE], remaining[16];

	snprintf(remaining, sizeof(remaining), "%u", row->remaining_ms);
	db_run(db,
	       "INSERT INTO registration VALUES ($1, $2, $3, $4, $5, $6, now() + $7 * interval '1 ms')"
	       " ON CONFLICT (dispatcher, contact) DO UPDATE SET route = excluded.route, source = excluded.source,"
	       " msc = excluded.msc, is_private = excluded.is_private, expires = excluded.expires",
	       DB_PARAMS(row->dispatcher, row->target.uri, row->target.route, sip_uri_format(source, &row->target.flow),
			 row->msc, row->is_private ? "t" : "f", remaining));
}

static struct batch read_rows(struct db *db)
{
	PGresult *rows = db_query(db,
				  "SELECT dispatcher, contact, route, source, msc, is_private,"
				  " ceil(extract(epoch FROM expires - now()) * 1000) FROM registration"
				  " WHERE expires > now() ORDER BY expires",
				  DB_NO_PARAMS);
	struct batch table = {};

	if (!rows)
		return table;
	table.rows = talloc_zero_array(NULL, struct gcr_registration, PQntuples(rows));
	for (int i = 0; i < PQntuples(rows); i++) {
		struct gcr_registration *row = &table.rows[table.n];

		OSMO_STRLCPY_ARRAY(row->dispatcher, db_text(rows, i, 0));
		OSMO_STRLCPY_ARRAY(row->target.uri, db_text(rows, i, 1));
		OSMO_STRLCPY_ARRAY(row->target.route, db_text(rows, i, 2));
		OSMO_STRLCPY_ARRAY(row->msc, db_text(rows, i, 4));
		row->is_private = db_flag(rows, i, 5);
		row->remaining_ms = db_number(rows, i, 6);
		table.n += sip_uri_parse(&row->target.flow, db_text(rows, i, 3)) == 0;
	}
	PQclear(rows);
	return table;
}

static void exchange(void *data, void *message)
{
	struct gcr_registrations *table = data;
	struct batch *changes = message, answer;
	struct db *db = &table->db;

	if (!changes->rows) {
		event_base_loopbreak(table->worker.loop);
		return;
	}
	if (!db->conn)
		db_connect_server(db, table->uri);
	for (size_t i = 0; i < changes->n; i++)
		write_row(db, &changes->rows[i]);
	if (changes->n)
		db_run(db, "DELETE FROM registration WHERE expires <= now()", DB_NO_PARAMS);
	answer = read_rows(db);
	OSMO_STRLCPY_ARRAY(answer.error, db->error);
	if (!db_ok(db))
		db_close(db);
	talloc_free(changes->rows);
	mailbox_post(table->answers, &answer, sizeof(answer));
}

static void answered(void *data, void *message)
{
	struct gcr_registrations *table = data;
	struct batch *answer = message;

	if (table->exchanged)
		table->exchanged(answer->rows, answer->n, answer->error);
	talloc_free(answer->rows);
}

struct gcr_registrations *gcr_registrations_start(const void *ctx, const char *uri, gcr_registrations_h *exchanged)
{
	struct gcr_registrations *table = talloc_zero(ctx, struct gcr_registrations);

	table->exchanged = exchanged;
	table->uri = talloc_strdup(table, uri);
	table->answers = mailbox_alloc(table, answered, table);
	mailbox_attach(table->answers);
	worker_init(&table->worker, table, exchange, table);
	worker_start(&table->worker, "phones");
	return table;
}

bool gcr_registrations_stop(struct gcr_registrations *table)
{
	table->exchanged = NULL;
	mailbox_post(table->worker.inbox, &(struct batch){}, sizeof(struct batch));
	if (!worker_join(&table->worker, STOP_WAIT_S))
		return false;
	mailbox_deliver(table->answers);
	db_close(&table->db);
	worker_cleanup(&table->worker);
	talloc_free(table);
	return true;
}

void gcr_registrations_exchange(struct gcr_registrations *table, const struct gcr_registration *changes, size_t n)
{
	struct batch batch = { .rows = talloc_array(NULL, struct gcr_registration, n), .n = n };

	for (size_t i = 0; i < n; i++)
		batch.rows[i] = changes[i];
	mailbox_post(table->worker.inbox, &batch, sizeof(batch));
}
