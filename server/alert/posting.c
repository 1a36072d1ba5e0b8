/* A BSC answers in order, so we note a cell as having what we have sent, until we hear otherwise. */
#include <string.h>

#include "server/alert/private.h"

#define for_each_cell(cell, posting) \
	for (struct posting_cell * (cell) = (struct posting_cell *)(posting)->cells; \
	     (cell) < (posting)->cells + (posting)->n_cells; (cell)++)

/* 3GPP TS 23.041 9.3.24: below the type are the flags for an alarm and a pop-up. */
#define WARNING_TYPE(type) ((type) << 9 | 0x180)
#define FOREVER 0xffffffff
#define DATA_IS_LOST 1
#define SMALL_BUFFER 1024
/* Lengths in octets (3GPP TS 48.049 8.2). The first is the most that a message has beside its pages and cells. */
#define FRAME_LEN 80
#define TEXT_FRAME_LEN 31
#define PAGE_LEN 84
#define CELL_LEN 4
/* An answer may have 9 octets for each, and a list has at most 65,535. */
#define MOST_CELLS 7000

static void set_state(const struct posting *posting, struct posting_cell *cell, const char *state, int cause)
{
	cell->state = state;
	cell->cause = cause;
	posting->alert->has_news = true;
}

static void add_cell(void *ctx, struct osmo_cbsp_cell_list *list, const struct posting_cell *cell)
{
	struct osmo_cbsp_cell_ent *entry = talloc_zero(ctx, struct osmo_cbsp_cell_ent);

	list->id_discr = CELL_IDENT_LAC_AND_CI;
	entry->cell_id = bssmap_cell(cell->id).id;
	llist_add_tail(&entry->list, &list->list);
}

/* How many cells fit into a small buffer beside so many pages. */
static size_t room_beside(unsigned int pages)
{
	size_t taken = pages ? TEXT_FRAME_LEN + pages * PAGE_LEN : FRAME_LEN;

	return taken < SMALL_BUFFER ? (SMALL_BUFFER - taken) / CELL_LEN : 0;
}

static size_t cells_per_message(const struct posting *posting, const struct cbsp_link *link, unsigned int pages)
{
	return link->has_small_buffer || posting->has_broken_link ? room_beside(pages) : MOST_CELLS;
}

static unsigned int pages_of(const struct alert *alert)
{
	return alert->is_etws || alert->is_stopped ? 0 : alert->text.n_pages;
}

static struct osmo_cbsp_decoded *write_replace(const struct alert *alert)
{
	struct osmo_cbsp_decoded *msg = osmo_cbsp_decoded_alloc(OTC_SELECT, CBSP_MSGT_WRITE_REPLACE);
	struct osmo_cbsp_write_replace *write = &msg->u.write_replace;
	const struct gcr_alert *settings = &alert->settings;

	write->msg_id = settings->message_id;
	write->new_serial_nr = alert->serial;
	write->is_cbs = !alert->is_etws;
	if (alert->is_etws) {
		memset(&write->u, 0, sizeof(write->u));
		write->u.emergency.indicator = 1;
		write->u.emergency.warning_type = WARNING_TYPE(settings->warning_type);
		write->u.emergency.warning_period = settings->warning_s ?: FOREVER;
		return msg;
	}
	write->u.cbs.category = settings->category;
	write->u.cbs.rep_period = settings->period;
	/* osmo-bsc takes 0 to mean once. The most that can be asked for lasts at least 34 hours. */
	write->u.cbs.num_bcast_req = settings->broadcasts ?: UINT16_MAX;
	write->u.cbs.dcs = alert->text.scheme;
	INIT_LLIST_HEAD(&write->u.cbs.msg_content);
	for (unsigned int i = 0; i < alert->text.n_pages; i++) {
		struct osmo_cbsp_content *page = talloc_zero(msg, struct osmo_cbsp_content);

		page->user_len = alert->text.pages[i].len;
		memcpy(page->data, alert->text.pages[i].data, sizeof(page->data));
		llist_add_tail(&page->list, &write->u.cbs.msg_content);
	}
	return msg;
}

static struct osmo_cbsp_decoded *kill_message(const struct alert *alert, uint16_t serial)
{
	struct osmo_cbsp_decoded *msg = osmo_cbsp_decoded_alloc(OTC_SELECT, CBSP_MSGT_KILL);

	msg->u.kill.msg_id = alert->settings.message_id;
	msg->u.kill.old_serial_nr = serial;
	msg->u.kill.channel_ind = alert->is_etws ? NULL : talloc_zero(msg, enum cbsp_channel_ind);
	return msg;
}

/* One message for the due cells that have what the first one has, as far as it has room. */
static void send_to_cells_like(struct posting *posting, struct cbsp_link *link, struct posting_cell first)
{
	const struct alert *alert = posting->alert;
	struct osmo_cbsp_decoded *msg = alert->is_stopped ? kill_message(alert, first.serial) : write_replace(alert);
	size_t room = cells_per_message(posting, link, pages_of(alert));

	if (!alert->is_stopped && first.has_it)
		msg->u.write_replace.old_serial_nr = &first.serial;
	for_each_cell(cell, posting) {
		if (!cell->is_due || cell->has_it != first.has_it || (first.has_it && cell->serial != first.serial))
			continue;
		add_cell(msg, alert->is_stopped ? &msg->u.kill.cell_list : &msg->u.write_replace.cell_list, cell);
		set_state(posting, cell, alert->is_stopped ? "stopping" : "sent", -1);
		cell->is_due = false;
		cell->has_it = true;
		cell->serial = alert->serial;
		if (!--room)
			break;
	}
	link_send(link, msg);
}

static void fail(const struct posting *posting, struct posting_cell *cell, int cause)
{
	count(CTR_CBSP_CELL_FAILED);
	LOGP(DCBSP, LOGL_ERROR, "cell " CELL_FMT ": message %u refused: %s\n", CELL_ARGS(cell->id),
	     posting->alert->settings.message_id, cbsp_cause_name(cause));
	set_state(posting, cell, "failed", cause);
}

/* The text that it was to replace must not go on either. */
static void withhold(const struct posting *posting, struct cbsp_link *link, struct posting_cell *cell)
{
	if (cell->has_it) {
		struct osmo_cbsp_decoded *msg = kill_message(posting->alert, cell->serial);

		add_cell(msg, &msg->u.kill.cell_list, cell);
		link_send(link, msg);
	}
	cell->is_due = cell->has_it = false;
	fail(posting, cell, CBSP_CAUSE_TOO_LONG);
}

void postings_blame(const struct cbsp_link *link)
{
	struct posting *posting;
	struct alert *alert;

	for_each_posting(posting, alert) {
		if (strcmp(posting->bsc, link->name) != 0)
			continue;
		for_each_cell(cell, posting)
			posting->has_broken_link |=
				!strcmp(cell->state, "sent") && posting->n_cells > room_beside(pages_of(alert));
	}
}

void posting_update(struct posting *posting)
{
	struct cbsp_link *link = link_find(posting->bsc);

	for_each_cell(cell, posting) {
		if (cell->is_due && posting->alert->is_stopped && !cell->has_it) {
			cell->is_due = false;
			set_state(posting, cell, "stopped", -1);
		} else if (cell->is_due && link && link->is_ready &&
			   cells_per_message(posting, link, pages_of(posting->alert))) {
			send_to_cells_like(posting, link, *cell);
		} else if (cell->is_due && link && link->is_ready) {
			withhold(posting, link, cell);
		}
	}
}

void posting_query(const struct posting *posting)
{
	struct cbsp_link *link = link_find(posting->bsc);
	struct osmo_cbsp_decoded *msg = NULL;
	size_t room = 0;

	for_each_cell(cell, posting) {
		if (strcmp(cell->state, "broadcasting") != 0 || posting->alert->is_etws)
			continue;
		if (!room) {
			msg = osmo_cbsp_decoded_alloc(OTC_SELECT, CBSP_MSGT_MSG_STATUS_QUERY);
			msg->u.msg_status_query.msg_id = posting->alert->settings.message_id;
			msg->u.msg_status_query.old_serial_nr = posting->alert->serial;
			room = cells_per_message(posting, link, 0);
		}
		add_cell(msg, &msg->u.msg_status_query.cell_list, cell);
		if (!--room)
			link_send(link, msg);
	}
	if (room)
		link_send(link, msg);
}

bool posting_is_stopping(const struct posting *posting)
{
	for_each_cell(cell, posting) {
		if (cell->is_due || !strcmp(cell->state, "stopping"))
			return true;
	}
	return false;
}

static void forget(struct posting *posting, struct posting_cell *cell)
{
	cell->has_it = cell->was_retried = false;
	cell->is_due = true;
	set_state(posting, cell, "no link", -1);
}

void postings_forget(const struct cbsp_link *link)
{
	struct posting *posting;
	struct alert *alert;

	for_each_posting(posting, alert) {
		for_each_cell(cell, posting) {
			if (!strcmp(posting->bsc, link->name))
				forget(posting, cell);
		}
	}
	alerts_review();
}

/* A BSC may name its cells more widely than we did. */
static bool names(enum CELL_IDENT form, const union gsm0808_cell_id_u *id, const struct posting_cell *cell)
{
	struct gsm0808_cell_id ours = bssmap_cell(cell->id);

	return gsm0808_cell_ids_match(&(struct gsm0808_cell_id){ form, *id }, &ours, false);
}

static bool list_names(const struct osmo_cbsp_cell_list *list, const struct posting_cell *cell)
{
	const struct osmo_cbsp_cell_ent *entry;

	llist_for_each_entry(entry, &list->list, list) {
		if (names(list->id_discr, &entry->cell_id, cell))
			return true;
	}
	return list->id_discr == CELL_IDENT_BSS;
}

/* What the answers to WRITE-REPLACE, KILL and MESSAGE STATUS QUERY have in common. Each list may be NULL. */
struct answer {
	uint16_t message_id, serial;
	const struct llist_head *failures;
	const struct osmo_cbsp_cell_list *cells;
	const struct osmo_cbsp_num_compl_list *counts;
	enum {
		TO_WRITE,
		TO_KILL,
		TO_QUERY
	} to;
};

static int cause_for(const struct llist_head *failures, const struct posting_cell *cell)
{
	const struct osmo_cbsp_fail_ent *entry;

	llist_for_each_entry(entry, failures, list) {
		if (names(entry->id_discr, &entry->cell_id, cell))
			return entry->cause;
	}
	return -1;
}

static bool take_count(const struct osmo_cbsp_num_compl_list *counts, struct posting_cell *cell)
{
	const struct osmo_cbsp_num_compl_ent *entry;

	llist_for_each_entry(entry, &counts->list, list) {
		if (names(counts->id_discr, &entry->cell_id, cell)) {
			cell->broadcasts = entry->num_compl;
			return true;
		}
	}
	return false;
}

static bool has_other_warning(const struct posting *own, struct cell_id id)
{
	struct posting *posting;
	struct alert *alert;

	for_each_posting(posting, alert) {
		for_each_cell(cell, posting) {
			if (posting != own && alert->is_etws && cell->has_it && cell_id_equal(cell->id, id))
				return true;
		}
	}
	return false;
}

/* What we meant to replace may have finished. And osmo-bsc takes an ETWS warning for running even
 * after a RESET, so that only a replacement gets past it. */
static void write_has_failed(struct posting *posting, struct posting_cell *cell, int cause)
{
	bool is_blocked = cause == OSMO_CBSP_CAUSE_BSC_CAPACITY_EXCEEDED && posting->alert->is_etws &&
			  !has_other_warning(posting, cell->id);

	cell->is_due = !cell->was_retried && (is_blocked || cause == OSMO_CBSP_CAUSE_MSG_REF_NOT_IDENTIFIED);
	cell->was_retried = true;
	cell->has_it = cell->is_due && is_blocked;
	if (!cell->is_due)
		fail(posting, cell, cause);
}

static void take_answer(struct posting *posting, struct posting_cell *cell, const struct answer *answer)
{
	int cause = answer->failures ? cause_for(answer->failures, cell) : -1;
	bool is_counted = take_count(answer->counts, cell), is_gone = cause == OSMO_CBSP_CAUSE_MSG_REF_NOT_IDENTIFIED;

	if (cause < 0 && !is_counted && !(answer->cells && list_names(answer->cells, cell)))
		return;
	if (answer->to == TO_KILL) {
		cell->has_it = false;
		set_state(posting, cell, cause < 0 || is_gone ? "stopped" : "failed", is_gone ? -1 : cause);
	} else if (posting->alert->is_stopped) {
		return;
	} else if (cause < 0) {
		set_state(posting, cell, "broadcasting", -1);
	} else if (answer->to == TO_WRITE) {
		write_has_failed(posting, cell, cause);
	} else if (is_gone) {
		cell->has_it = false;
		set_state(posting, cell, "finished", -1);
	}
}

static bool read_answer(struct answer *answer, const struct osmo_cbsp_decoded *msg)
{
#define ANSWER(part, serial, failures, cells, to) \
	(struct answer) \
	{ \
		(part).msg_id, (part).serial, failures, cells, &(part).num_compl_list, to \
	}
	const __typeof__(msg->u) *u = &msg->u;

	if (msg->msg_type == CBSP_MSGT_WRITE_REPLACE_COMPL)
		*answer = ANSWER(u->write_replace_compl, new_serial_nr, NULL, &u->write_replace_compl.cell_list,
				 TO_WRITE);
	else if (msg->msg_type == CBSP_MSGT_WRITE_REPLACE_FAIL)
		*answer = ANSWER(u->write_replace_fail, new_serial_nr, &u->write_replace_fail.fail_list,
				 &u->write_replace_fail.cell_list, TO_WRITE);
	else if (msg->msg_type == CBSP_MSGT_KILL_COMPL)
		*answer = ANSWER(u->kill_compl, old_serial_nr, NULL, &u->kill_compl.cell_list, TO_KILL);
	else if (msg->msg_type == CBSP_MSGT_KILL_FAIL)
		*answer =
			ANSWER(u->kill_fail, old_serial_nr, &u->kill_fail.fail_list, &u->kill_fail.cell_list, TO_KILL);
	else if (msg->msg_type == CBSP_MSGT_MSG_STATUS_QUERY_COMPL)
		*answer = ANSWER(u->msg_status_query_compl, old_serial_nr, NULL, NULL, TO_QUERY);
	else if (msg->msg_type == CBSP_MSGT_MSG_STATUS_QUERY_FAIL)
		*answer = ANSWER(u->msg_status_query_fail, old_serial_nr, &u->msg_status_query_fail.fail_list, NULL,
				 TO_QUERY);
	else
		return false;
	return true;
}

/* RESTART and FAILURE come once for texts and once for warnings. Lost data is lost for both. */
static void take_indication(struct posting *posting, struct posting_cell *cell, const struct osmo_cbsp_decoded *msg)
{
	const struct osmo_cbsp_restart *restart = &msg->u.restart;
	int cause;

	if (msg->msg_type == CBSP_MSGT_FAILURE) {
		cause = cause_for(&msg->u.failure.fail_list, cell);
		if (cause >= 0 && !posting->alert->is_stopped &&
		    msg->u.failure.bcast_msg_type == posting->alert->is_etws)
			set_state(posting, cell, "failed", cause);
	} else if (!list_names(&restart->cell_list, cell)) {
		return;
	} else if (restart->recovery_ind == DATA_IS_LOST || (!cell->has_it && !strcmp(cell->state, "failed"))) {
		forget(posting, cell);
	} else if (!strcmp(cell->state, "failed") && restart->bcast_msg_type == posting->alert->is_etws) {
		set_state(posting, cell, "broadcasting", -1);
	}
}

void postings_receive(struct cbsp_link *link, const struct osmo_cbsp_decoded *msg)
{
	struct posting *posting;
	struct alert *alert;
	struct answer answer;
	bool is_answer = read_answer(&answer, msg);

	for_each_posting(posting, alert) {
		if (strcmp(posting->bsc, link->name) != 0)
			continue;
		for_each_cell(cell, posting) {
			if (!is_answer)
				take_indication(posting, cell, msg);
			else if (answer.message_id == alert->settings.message_id && answer.serial == cell->serial &&
				 cell->has_it)
				take_answer(posting, cell, &answer);
		}
	}
}
