/* Which alerts are wanted: those in the register, and those of on-going calls. */
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <osmocom/core/signal.h>

#include "server/alert/private.h"
#include "server/call/signals.h"

#define STORE_RETRY_MS 200
/* 3GPP TS 23.041 9.4.1.2.1: in a warning, the message code begins with the flags for an alarm and a pop-up. */
#define ETWS_FLAGS 0x300
/* What is left of the code is split between the operator's alerts and those of calls. */
#define CODES_OF_A_KIND 128

LLIST_HEAD(all_alerts);

static void make_due(struct alert *alert)
{
	struct posting *posting;

	llist_for_each_entry(posting, &alert->postings, entry) {
		posting->has_broken_link = false;
		for (size_t i = 0; i < posting->n_cells; i++) {
			posting->cells[i].is_due = true;
			posting->cells[i].was_retried = false;
		}
	}
	alerts_review();
}

static void stop(struct alert *alert)
{
	if (!alert->is_stopped)
		make_due(alert);
	alert->is_stopped = true;
}

static void set_content(struct alert *alert, const struct gcr_alert *entry, int code)
{
	const char *complaint = entry->text ? cbs_text_encode(&alert->text, entry->text) : NULL;

	alert->settings = *entry;
	alert->settings.text = NULL;
	alert->settings.area = NULL;
	alert->is_etws = !entry->text;
	alert->serial = entry->scope << 14 | (code | (alert->is_etws ? ETWS_FLAGS : 0)) << 4 | entry->update_number;
	make_due(alert);
	if (complaint) {
		LOGP(DCBSP, LOGL_ERROR, "the text of message %u %s\n", entry->message_id, complaint);
		stop(alert);
	}
}

static struct alert *alert_alloc(const struct gcr_area *area)
{
	struct alert *alert = talloc_zero(msc.ctx, struct alert);

	INIT_LLIST_HEAD(&alert->postings);
	llist_add_tail(&alert->entry, &all_alerts);
	alert->has_news = true;
	for (size_t first = 0, n; first < area->n_cells; first += n) {
		struct posting *posting;

		n = gcr_area_run_of_bsc(area, first);
		posting = talloc_zero_size(alert, sizeof(*posting) + n * sizeof(posting->cells[0]));
		posting->alert = alert;
		posting->n_cells = n;
		OSMO_STRLCPY_ARRAY(posting->bsc, area->cells[first]->bsc->name);
		for (size_t i = 0; i < n; i++)
			posting->cells[i] = (struct posting_cell){ area->cells[first + i]->id, "no link", .cause = -1,
								   .broadcasts = -1 };
		llist_add_tail(&posting->entry, &alert->postings);
	}
	return alert;
}

static bool has_expired(const struct gcr_alert *settings)
{
	return settings->warning_s && time(NULL) > settings->sent + settings->warning_s;
}

static void add_results(json_t *rows, const struct posting *posting)
{
	const struct gcr_alert *settings = &posting->alert->settings;

	for (const struct posting_cell *cell = posting->cells; cell < posting->cells + posting->n_cells; cell++)
		json_array_append_new(rows,
				      json_pack("{si si si si ss ss? so}", "number", settings->number, "lac",
						cell->id.lac, "ci", cell->id.ci, "update_number",
						settings->update_number, "state", cell->state, "cause",
						cell->cause < 0 ? NULL : cbsp_cause_name(cell->cause), "broadcasts",
						cell->broadcasts < 0 ? json_null() : json_integer(cell->broadcasts)));
}

static void store_results(void)
{
	json_t *rows = json_array();
	struct posting *posting;
	struct alert *alert;
	char *text;

	for_each_posting(posting, alert) {
		if (alert->has_news && alert->settings.number)
			add_results(rows, posting);
	}
	llist_for_each_entry(alert, &all_alerts, entry)
		alert->has_news = false;
	text = json_array_size(rows) ? json_dumps(rows, JSON_COMPACT) : NULL;
	if (text)
		gcr_client_store_alert_results(msc.gcr, text);
	free(text);
	json_decref(rows);
}

/* True if it is over, and may be freed. */
static bool update(struct alert *alert)
{
	struct posting *posting;
	bool is_stopping = false;

	/* A BSC that restarts must not sound a warning that is over. */
	if (alert->is_etws && has_expired(&alert->settings))
		stop(alert);
	llist_for_each_entry(posting, &alert->postings, entry) {
		posting_update(posting);
		is_stopping |= posting_is_stopping(posting);
	}
	return alert->is_stopped && !is_stopping && !(alert->has_news && alert->settings.number);
}

static void review(void *data)
{
	struct alert *alert, *next;
	bool has_news = false;

	if (cbsp_config.role == CBSP_OFF)
		return;
	llist_for_each_entry_safe(alert, next, &all_alerts, entry) {
		if (update(alert)) {
			llist_del(&alert->entry);
			talloc_free(alert);
		} else {
			has_news |= alert->has_news;
		}
	}
	if (gcr_client_takes_alert_results(msc.gcr))
		store_results();
	if (has_news)
		timer_start_ms(data, STORE_RETRY_MS);
}

void alerts_review(void)
{
	static struct osmo_timer_list timer = { .cb = review, .data = &timer };

	osmo_timer_schedule(&timer, 0, 0);
}

static struct alert *find_alert(int number, struct call_ref call)
{
	struct alert *alert;

	llist_for_each_entry(alert, &all_alerts, entry) {
		if (!alert->is_stopped && alert->settings.number == number && call_ref_equal(alert->call, call))
			return alert;
	}
	return NULL;
}

static bool is_in_register(const struct alert *alert)
{
	for (size_t i = 0; i < msc_gcr()->n_alerts; i++) {
		if (msc_gcr()->alerts[i].number == alert->settings.number)
			return true;
	}
	return false;
}

void alerts_register_changed(void)
{
	const struct gcr_snapshot *gcr = msc_gcr();
	struct alert *alert;

	if (cbsp_config.role == CBSP_OFF)
		return;
	links_follow_register();
	llist_for_each_entry(alert, &all_alerts, entry) {
		if (alert->settings.number && !is_in_register(alert))
			stop(alert);
	}
	for (const struct gcr_alert *entry = gcr->alerts; entry < gcr->alerts + gcr->n_alerts; entry++) {
		alert = find_alert(entry->number, (struct call_ref){});
		if (alert ? alert->settings.update_number == entry->update_number : !entry->text && has_expired(entry))
			continue;
		set_content(alert ?: alert_alloc(entry->area), entry,
			    entry->message_code < 0 ? entry->number % CODES_OF_A_KIND : entry->message_code);
	}
}

/* Each call gets a new message code, or mobiles would take its alert for one that they have shown. */
static int follow_call(unsigned int subsystem, unsigned int signal, void *unused, void *data)
{
	static unsigned int calls;
	const struct call_ref *ref = data;
	const struct gcr_call *entry = gcr_find_call(msc_gcr(), *ref);
	struct alert *alert = find_alert(0, *ref);

	if (signal == S_CALL_ENDED && alert) {
		stop(alert);
	} else if (signal == S_CALL_IN_OUR_CELLS && entry && entry->alert && !alert) {
		calls = calls ? calls + 1 : time(NULL);
		alert = alert_alloc(entry->area);
		alert->call = *ref;
		set_content(alert, entry->alert, CODES_OF_A_KIND + calls % CODES_OF_A_KIND);
		alert->settings.sent = time(NULL);
	}
	return 0;
}

bool alerts_start(void)
{
	if (cbsp_config.role == CBSP_OFF)
		return true;
	osmo_signal_register_handler(SS_CALL, follow_call, NULL);
	alerts_register_changed();
	return links_start();
}

void alerts_stop(void)
{
	cbsp_config.role = CBSP_OFF;
	links_follow_register();
}
