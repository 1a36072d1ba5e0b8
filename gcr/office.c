#include "gcr/office.h"

#include <inttypes.h>

#include <event2/event.h>
#include <osmocom/core/talloc.h>

#include "base/worker.h"

#define STOP_WAIT_S 2
#define SEEN_US "(extract(epoch FROM active_server.seen) * 1e6)::bigint"

/* What the thread owns. It is a talloc tree of its own. */
struct clerk {
	const char *uri, *msc, *sip_uri;
	struct db db;
	struct event_base *loop;
	struct mailbox *outbox;
};

struct office {
	struct worker worker;
	struct clerk *clerk;
	void (*answered)(const struct office_answer *answer);
};

struct order {
	struct office_request request;
	bool is_last;
};

#define NUMBER(value) number_text((char[24]){}, value)

static const char *number_text(char text[24], int64_t value)
{
	snprintf(text, 24, "%" PRId64, value);
	return text;
}

static struct office_holder read_holder(struct clerk *clerk)
{
	PGresult *rows = db_query(&clerk->db,
				  "SELECT run, epoch, address, token, " SEEN_US ","
				  " (extract(epoch FROM now() - seen) * 1e6)::bigint FROM active_server WHERE msc = $1",
				  DB_PARAMS(clerk->msc));
	struct office_holder holder = {};

	if (PQntuples(rows)) {
		holder = (struct office_holder){ .run = db_number(rows, 0, 0),
						 .epoch = db_number(rows, 0, 1),
						 .token = db_number(rows, 0, 3),
						 .seen_us = db_number(rows, 0, 4),
						 .age_us = db_number(rows, 0, 5) };
		OSMO_STRLCPY_ARRAY(holder.address, db_text(rows, 0, 2));
	}
	PQclear(rows);
	return holder;
}

static void enter_office(struct clerk *clerk, const struct office_request *request)
{
	const struct office_holder *self = &request->self;

	db_run(&clerk->db,
	       "INSERT INTO active_server (msc, run, sip_uri, epoch, address, token, term) VALUES ($1, $2, $3, $4, $5, "
	       "$6, $7)"
	       " ON CONFLICT (msc) DO UPDATE SET (run, sip_uri, epoch, address, token, term, seen, standbys) ="
	       " ($2, $3, $4, $5, $6, greatest(active_server.term, $7), now(), 0)"
	       " WHERE active_server.run = $2 OR active_server.epoch < $4 AND ($8::bigint IS NULL OR " SEEN_US " = $8)",
	       DB_PARAMS(clerk->msc, NUMBER(self->run), clerk->sip_uri, NUMBER(self->epoch), self->address,
			 NUMBER(self->token), NUMBER(request->term),
			 request->act == OFFICE_CLAIM ? NUMBER(request->predecessor.seen_us) : NULL));
}

/* False if the row says something else. A sign of life need not wait for the disk or for a replica. */
static bool renew(struct clerk *clerk, const struct office_request *request)
{
	return db_query_number(
		&clerk->db,
		"UPDATE active_server SET seen = now(), standbys = $4 WHERE msc = $1 AND run = $2 AND term >= $3"
		" RETURNING 1, set_config('synchronous_commit', 'off', true)",
		DB_PARAMS(clerk->msc, NUMBER(request->self.run), NUMBER(request->term), NUMBER(request->standbys)));
}

static void act(struct clerk *clerk, const struct office_request *request, struct office_answer *answer)
{
	if (request->act == OFFICE_HOLD && renew(clerk, request)) {
		answer->holder = request->self;
		return;
	}
	if (request->act == OFFICE_RESIGN)
		db_run(&clerk->db,
		       "UPDATE active_server SET run = 0, address = NULL, standbys = 0 WHERE msc = $1 AND run = $2",
		       DB_PARAMS(clerk->msc, NUMBER(request->self.run)));
	else if (request->act != OFFICE_WATCH)
		enter_office(clerk, request);
	answer->holder = read_holder(clerk);
	if (request->act == OFFICE_CLAIM && answer->holder.run == request->self.run)
		answer->marks = marks_read(&clerk->db, clerk->msc);
}

static void take_order(void *data, void *message)
{
	const struct order *order = message;
	struct office_answer answer = { .act = order->request.act };
	struct clerk *clerk = data;

	if (order->is_last) {
		event_base_loopbreak(clerk->loop);
		return;
	}
	if (clerk->db.conn || db_connect_server(&clerk->db, clerk->uri))
		act(clerk, &order->request, &answer);
	OSMO_STRLCPY_ARRAY(answer.error, clerk->db.error);
	if (!db_ok(&clerk->db))
		db_close(&clerk->db);
	mailbox_post(clerk->outbox, &answer, sizeof(answer));
}

static void take_answer(void *data, void *message)
{
	const struct office *office = data;
	const struct office_answer *answer = message;
	void *holder = talloc_new(NULL);

	talloc_steal(holder, answer->marks);
	if (office->answered)
		office->answered(answer);
	talloc_free(holder);
}

struct office *office_start(const void *ctx, const char *uri, const char *msc, const char *sip_uri,
			    void (*answered)(const struct office_answer *answer))
{
	struct office *office = talloc_zero(ctx, struct office);
	struct clerk *clerk = talloc_zero(NULL, struct clerk);

	worker_init(&office->worker, office, take_order, clerk);
	*clerk = (struct clerk){
		.uri = talloc_strdup(clerk, uri),
		.msc = talloc_strdup(clerk, msc),
		.sip_uri = talloc_strdup(clerk, sip_uri),
		.loop = office->worker.loop,
		.outbox = mailbox_alloc(office, take_answer, office),
	};
	office->clerk = clerk;
	office->answered = answered;
	mailbox_attach(clerk->outbox);
	worker_start(&office->worker, "office");
	return office;
}

void office_ask(struct office *office, const struct office_request *request)
{
	mailbox_post(office->worker.inbox, &(struct order){ .request = *request }, sizeof(struct order));
}

bool office_stop(struct office *office)
{
	mailbox_post(office->worker.inbox, &(struct order){ .is_last = true }, sizeof(struct order));
	if (!worker_join(&office->worker, STOP_WAIT_S))
		return false;
	office->answered = NULL;
	mailbox_deliver(office->clerk->outbox);
	db_close(&office->clerk->db);
	worker_cleanup(&office->worker);
	talloc_free(office->clerk);
	talloc_free(office);
	return true;
}

void office_abolish(struct db *db, const char *msc)
{
	db_run(db, "DELETE FROM active_server WHERE msc = $1", DB_PARAMS(msc));
}
