#include "gcr/client.h"

#include <sys/random.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/timer.h>

#include "gcr/follower.h"
#include "gcr/spool.h"

#define STOP_WAIT_S 2
/* Marks that change within this time are written together. */
#define MARKS_DELAY_US 100000

struct gcr_client {
	/* NULL once we stop. */
	const struct gcr_client_ops *ops;
	struct gcr_snapshot *snapshot;
	bool in_trouble;
	struct worker worker;
	struct follower *follower;
	struct mailbox *reports;
	struct spool *spool;
	struct serial_block serials, spare_serials;
	struct record_id last_record;
	uint64_t last_ticket;
	struct keymap *marks;
	bool has_left_charge;

	/* Only one batch is on its way at a time, so nothing piles up behind a database that hangs. */
	struct keymap *changed_marks;
	bool marks_are_out;
	struct osmo_timer_list marks_timer;
	bool alert_results_are_out;
};

static void request(struct gcr_client *client, struct follower_request what)
{
	mailbox_post(client->worker.inbox, &what, sizeof(what));
}

static void send_marks(void *data)
{
	struct gcr_client *client = data;

	if (!client->changed_marks)
		return;
	request(client, (struct follower_request){ REQUEST_MARKS, client->changed_marks });
	client->changed_marks = NULL;
	client->marks_are_out = true;
}

static void schedule_marks(struct gcr_client *client)
{
	if (client->changed_marks && !client->marks_are_out && !osmo_timer_pending(&client->marks_timer))
		osmo_timer_schedule(&client->marks_timer, 0, MARKS_DELAY_US);
}

void gcr_client_mark(struct gcr_client *client, const struct gcr_mark *mark)
{
	const struct gcr_mark *last = keymap_get(client->marks, call_ref_key(mark->ref));

	if (last && marks_are_equal(last, mark))
		return;
	marks_apply(client->marks, mark);
	spool_note(client->spool, mark);
	if (client->has_left_charge)
		return;
	client->changed_marks = client->changed_marks ?: keymap_alloc(NULL);
	marks_put(client->changed_marks, mark);
	schedule_marks(client);
	client->ops->marked(mark);
}

const struct keymap *gcr_client_marks(const struct gcr_client *client)
{
	return client->marks;
}

static void take_snapshot(struct gcr_client *client, struct gcr_snapshot *snapshot)
{
	struct gcr_snapshot *earlier = client->snapshot;

	client->snapshot = snapshot;
	client->ops->changed(snapshot);
	/* Freeing a large register takes milliseconds that the signalling loop should not spend. */
	request(client, (struct follower_request){ REQUEST_FREE, earlier });
}

static void handle_report(void *data, void *message)
{
	struct gcr_client *client = data;
	struct follower_report *report = message;

	if (!client->ops) {
		talloc_free(report->tree);
		return;
	}
	switch (report->type) {
	case REPORT_SNAPSHOT:
		take_snapshot(client, report->tree);
		break;
	case REPORT_SERIALS:
		client->spare_serials = report->serials;
		break;
	case REPORT_MARKS_TAKEN:
		client->marks_are_out = false;
		schedule_marks(client);
		break;
	case REPORT_ALERT_RESULTS_STORED:
		client->alert_results_are_out = false;
		break;
	case REPORT_TROUBLE:
		client->in_trouble = report->text[0];
		client->ops->trouble(client->in_trouble ? report->text : NULL);
		break;
	case REPORT_DISK_TROUBLE:
		client->ops->disk_trouble(report->text);
		break;
	}
}

static void client_free(struct gcr_client *client)
{
	client->ops = NULL;
	mailbox_deliver(client->reports);
	follower_free(client->follower);
	worker_cleanup(&client->worker);
	talloc_free(client->snapshot);
	talloc_free(client);
}

struct gcr_client *gcr_client_start(const void *ctx, const struct gcr_client_config *config,
				    const struct gcr_client_ops *ops, char error[DB_ERROR_SIZE])
{
	struct gcr_client *client = talloc_zero(ctx, struct gcr_client);
	int64_t run;

	OSMO_ASSERT(getrandom(&run, sizeof(run), 0) == sizeof(run));
	/* Its first use would otherwise race with that of another thread. */
	json_object_seed(0);
	client->ops = ops;
	client->last_record.run = run;
	client->marks = keymap_alloc(client);
	client->reports = mailbox_alloc(client, handle_report, client);
	client->follower = follower_alloc(config, run, &client->worker, client, client->reports);
	osmo_timer_setup(&client->marks_timer, send_marks, client);
	client->snapshot = follower_first_snapshot(client->follower, error);
	if (!client->snapshot) {
		client_free(client);
		return NULL;
	}
	client->spool = spool_start(client, config, run, ops);
	mailbox_attach(client->reports);
	worker_start(&client->worker, "register");
	return client;
}

bool gcr_client_stop(struct gcr_client *client)
{
	if (!spool_stop(client->spool))
		return false;
	osmo_timer_del(&client->marks_timer);
	send_marks(client);
	request(client, (struct follower_request){ .type = REQUEST_STOP });
	if (!worker_join(&client->worker, STOP_WAIT_S))
		return false;
	client_free(client);
	return true;
}

const struct gcr_snapshot *gcr_client_snapshot(const struct gcr_client *client)
{
	return client->snapshot;
}

bool gcr_client_is_following(const struct gcr_client *client)
{
	return !client->in_trouble;
}

bool gcr_client_next_vstk_rand(struct gcr_client *client, uint64_t *vstk_rand)
{
	if (serial_block_is_empty(&client->serials)) {
		if (serial_block_is_empty(&client->spare_serials))
			return false;
		client->serials = client->spare_serials;
		client->spare_serials = (struct serial_block){};
		request(client, (struct follower_request){ .type = REQUEST_SERIALS });
	}
	*vstk_rand = vstk_rand_from_serial(client->serials.secret, client->serials.next++);
	return true;
}

void gcr_client_record(struct gcr_client *client, struct call_record *record)
{
	spool_add(client->spool, record);
}

uint64_t gcr_client_confirm(struct gcr_client *client, const struct confirmation *report, const char *imsi,
			    struct cell_id cell)
{
	struct confirmation_record record = { *report, .cell = cell, .received_us = call_record_now_us() };

	OSMO_STRLCPY_ARRAY(record.imsi, imsi);
	spool_confirm(client->spool, &record, ++client->last_ticket);
	return client->last_ticket;
}

void gcr_client_store_speech(struct gcr_client *client, const struct speech_piece *piece)
{
	spool_add_speech(client->spool, piece);
}

struct record_id gcr_client_next_record_id(struct gcr_client *client)
{
	client->last_record.serial++;
	return client->last_record;
}

int64_t gcr_client_run(const struct gcr_client *client)
{
	return client->last_record.run;
}

void gcr_client_take_charge(struct gcr_client *client, const struct keymap *inherited, int64_t ended_us)
{
	const struct gcr_mark *mark;

	keymap_for_each(mark, inherited) {
		gcr_client_record(client, mark_to_record(mark, ended_us));
		gcr_client_mark(client, mark);
	}
	osmo_timer_del(&client->marks_timer);
	send_marks(client);
	request(client, (struct follower_request){ .type = REQUEST_TAKE_CHARGE });
}

void gcr_client_leave_charge(struct gcr_client *client)
{
	client->has_left_charge = true;
}

bool gcr_client_takes_alert_results(const struct gcr_client *client)
{
	return !client->alert_results_are_out;
}

void gcr_client_store_alert_results(struct gcr_client *client, const char *json)
{
	client->alert_results_are_out = true;
	request(client, (struct follower_request){ REQUEST_ALERT_RESULTS, talloc_strdup(NULL, json) });
}
