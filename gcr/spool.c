#include "gcr/spool.h"

#include <errno.h>
#include <glob.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <event2/event.h>
#include <osmocom/core/talloc.h>

#include "base/private_file.h"
#include "base/worker.h"

#define NOTES_FILE "%s/ongoing.json"
#define FILES_PER_UPLOAD 32
#define BLOCK_SIZE 4096
#define STOP_WAIT_S 2
/* Of recordings, in memory behind a slow disk: some 10 MB. */
#define MOST_WAITING_PIECES 5000
/* The notes follow a change within the first. The second is how well they tell when a lost call has ended. */
static const struct timeval notes_delay = { .tv_sec = 1 };
#define NOTES_REFRESH_S 10

#define RECORD_COLUMNS \
	"run, serial, msc, role, service, reference, priority, originator, started, ended, setup_ms, cells_reached," \
	" cells_missed, talkers, dispatchers, cause, events"
#define CONFIRMATION_COLUMNS \
	"msc, received, imsi, cell, functional_number, role, reference, priority, duration_ms, age_ms, cause"
#define INSERT(table, columns) \
	"INSERT INTO " table " (" columns ") SELECT " columns " FROM json_populate_recordset(NULL::" table \
	", $1) ON CONFLICT DO NOTHING"

enum kind {
	RECORDS,
	CONFIRMATIONS,
	SPEECH,
	N_KINDS,
};

static const struct {
	const char *name, *insert;
	struct timeval delay;
} kinds[N_KINDS] = {
	[RECORDS] = { "records", INSERT("call_record", RECORD_COLUMNS), { .tv_usec = 200000 } },
	/* A radio waits. Those that come while one batch is written make the next. */
	[CONFIRMATIONS] = { "confirmations", INSERT("confirmation", CONFIRMATION_COLUMNS), {} },
	/* With the half second of a piece, that is all that a kill can cost. */
	[SPEECH] = { "speech", INSERT("recording", "run, serial, at_ms, speakers, frames"), { .tv_usec = 300000 } },
};

struct batch {
	struct writer *writer;
	enum kind kind;
	/* A JSON array, without its end. */
	char *text;
	unsigned int n;
	uint64_t last_ticket;
	struct event *timer;
};

/* What the thread owns. It is a talloc tree of its own. */
struct writer {
	const char *dir, *msc;
	int64_t run;
	/* `used` does not see the uploads, so it is counted anew before it refuses anything. */
	size_t most_bytes, used;
	struct event_base *loop;
	struct event *notes_timer;
	struct mailbox *outbox;
	struct batch batches[N_KINDS];
	struct keymap *marks;
	bool marks_have_changed;
	unsigned int notes_age_s;
};

struct item {
	enum {
		ITEM_RECORD,
		ITEM_CONFIRMATION,
		ITEM_SPEECH,
		ITEM_MARK,
		ITEM_STOP,
	} type;
	uint64_t ticket;
	union {
		struct call_record *record;
		struct confirmation_record confirmation;
		struct speech_piece speech;
		struct gcr_mark mark;
	};
};

/* Of a batch. */
struct outcome {
	enum kind kind;
	unsigned int n;
	uint64_t last_ticket;
	int error;
};

struct spool {
	struct worker worker;
	struct writer *writer;
	const struct gcr_client_ops *ops;
	unsigned int waiting_pieces;
};

static glob_t list_files(const char *dir, const char *kind)
{
	char *escaped = talloc_strdup(NULL, "");
	glob_t files = {};

	for (const char *c = dir; *c; c++)
		escaped = talloc_asprintf_append_buffer(escaped, strchr("*?[\\", *c) ? "\\%c" : "%c", *c);
	glob(talloc_asprintf(escaped, "%s/%s-*.json", escaped, kind), 0, NULL, &files);
	talloc_free(escaped);
	return files;
}

static size_t bytes_in(const char *dir)
{
	glob_t files = list_files(dir, "*");
	size_t bytes = 0;
	struct stat status;

	for (size_t i = 0; i < files.gl_pathc; i++)
		bytes += stat(files.gl_pathv[i], &status) == 0 ? status.st_size + BLOCK_SIZE : 0;
	globfree(&files);
	return bytes;
}

static char *new_path(const void *ctx, const struct writer *writer, enum kind kind)
{
	return talloc_asprintf(ctx, "%s/%s-%016" PRId64 "-%" PRIx64 ".json", writer->dir, kinds[kind].name,
			       call_record_now_us(), writer->run);
}

static void write_batch(struct batch *batch)
{
	struct writer *writer = batch->writer;
	char *text = talloc_strdup_append_buffer(batch->text, "]");
	/* Speech leaves half of the room to the rest. */
	size_t len = strlen(text), room = writer->most_bytes / (batch->kind == SPEECH ? 2 : 1);
	struct outcome outcome = { batch->kind, batch->n, batch->last_ticket, ENOSPC };

	if (writer->used + len + BLOCK_SIZE > room)
		writer->used = bytes_in(writer->dir);
	if (writer->used + len + BLOCK_SIZE <= room)
		outcome.error = -private_file_write(new_path(text, writer, batch->kind), text, len);
	if (!outcome.error)
		writer->used += len + BLOCK_SIZE;
	mailbox_post(writer->outbox, &outcome, sizeof(outcome));
	talloc_free(text);
	batch->text = NULL;
	batch->n = 0;
}

static void write_early(struct batch *batch)
{
	if (batch->text && evtimer_del(batch->timer) == 0)
		write_batch(batch);
}

/* Who finds a call's record will look for its recording, so that goes first. */
static void write_after_speech(struct batch *batch)
{
	write_early(&batch->writer->batches[SPEECH]);
	write_early(batch);
}

static void batch_is_due(evutil_socket_t fd, short what, void *data)
{
	struct batch *batch = data;

	(batch->kind == RECORDS ? write_after_speech : write_early)(batch);
}

/* A JSON array, with a record for each mark that is not of this run. */
static char *lost_records(const struct keymap *marks, const char *msc, int64_t run)
{
	char *text = talloc_strdup(NULL, "[");
	const struct gcr_mark *mark;

	keymap_for_each(mark, marks) {
		struct call_record *record = mark_to_record(mark, call_record_now_us());
		char *line = mark->record.run == run ? NULL : call_record_to_json(record, msc);

		if (line)
			text = talloc_asprintf_append_buffer(text, "%s%s", text[1] ? ",\n" : "", line);
		free(line);
		talloc_free(record);
	}
	return talloc_strdup_append_buffer(text, "]");
}

static void write_notes(struct writer *writer)
{
	char *text = lost_records(writer->marks, writer->msc, 0);
	const char *path = talloc_asprintf(text, NOTES_FILE, writer->dir);

	/* A call that has left the notes must be in a batch. */
	write_after_speech(&writer->batches[RECORDS]);
	if (keymap_count(writer->marks))
		private_file_write(path, text, strlen(text));
	else
		unlink(path);
	talloc_free(text);
	writer->marks_have_changed = false;
	writer->notes_age_s = 0;
}

static void review_notes(evutil_socket_t fd, short what, void *data)
{
	struct writer *writer = data;

	if (writer->marks_have_changed || ++writer->notes_age_s == NOTES_REFRESH_S)
		write_notes(writer);
	if (keymap_count(writer->marks))
		evtimer_add(writer->notes_timer, &notes_delay);
}

/* Takes the line. */
static void add_line(struct batch *batch, char *line)
{
	if (!batch->n++) {
		batch->text = talloc_asprintf(batch->writer, "[%s", line);
		evtimer_add(batch->timer, &kinds[batch->kind].delay);
	} else {
		batch->text = talloc_strdup_append_buffer(talloc_strdup_append_buffer(batch->text, ",\n"), line);
	}
	free(line);
}

static void take_item(void *data, void *message)
{
	const struct item *item = message;
	struct writer *writer = data;

	if (item->type == ITEM_RECORD) {
		add_line(&writer->batches[RECORDS], call_record_to_json(item->record, writer->msc));
		talloc_free(item->record);
	} else if (item->type == ITEM_CONFIRMATION) {
		add_line(&writer->batches[CONFIRMATIONS], confirmation_to_json(&item->confirmation, writer->msc));
		writer->batches[CONFIRMATIONS].last_ticket = item->ticket;
	} else if (item->type == ITEM_SPEECH) {
		add_line(&writer->batches[SPEECH], speech_piece_to_json(&item->speech));
	} else if (item->type == ITEM_MARK) {
		marks_apply(writer->marks, &item->mark);
		writer->marks_have_changed = true;
		if (!evtimer_pending(writer->notes_timer, NULL))
			evtimer_add(writer->notes_timer, &notes_delay);
	} else {
		write_early(&writer->batches[CONFIRMATIONS]);
		write_notes(writer);
		event_base_loopbreak(writer->loop);
	}
}

static void adopt_notes(const struct writer *writer)
{
	char *notes = talloc_asprintf(NULL, NOTES_FILE, writer->dir);

	rename(notes, new_path(notes, writer, RECORDS));
	talloc_free(notes);
}

static void report_outcome(void *data, void *message)
{
	struct spool *spool = data;
	const struct outcome *outcome = message;
	const char *fault = !outcome->error	       ? NULL
			    : outcome->error == ENOSPC ? "the spool or its disk is full"
						       : strerror(outcome->error);

	if (outcome->kind == SPEECH)
		spool->waiting_pieces -= outcome->n;
	if (outcome->kind == CONFIRMATIONS)
		spool->ops->confirmations_stored(outcome->last_ticket, fault);
	else if (fault)
		(outcome->kind == SPEECH ? spool->ops->speech_lost : spool->ops->records_lost)(outcome->n, fault);
}

struct spool *spool_start(const void *ctx, const struct gcr_client_config *config, int64_t run,
			  const struct gcr_client_ops *ops)
{
	struct spool *spool = talloc_zero(ctx, struct spool);
	struct writer *writer = talloc_zero(NULL, struct writer);

	worker_init(&spool->worker, spool, take_item, writer);
	*writer = (struct writer){
		.dir = talloc_strdup(writer, config->state_dir),
		.msc = talloc_strdup(writer, config->msc),
		.run = run,
		.most_bytes = config->spool_bytes,
		.used = bytes_in(config->state_dir),
		.loop = spool->worker.loop,
		.notes_timer = evtimer_new(spool->worker.loop, review_notes, writer),
		.marks = keymap_alloc(writer),
		.outbox = mailbox_alloc(spool, report_outcome, spool),
	};
	for (enum kind kind = 0; kind < N_KINDS; kind++)
		writer->batches[kind] =
			(struct batch){ writer, kind,
					.timer = evtimer_new(writer->loop, batch_is_due, &writer->batches[kind]) };
	adopt_notes(writer);
	spool->writer = writer;
	spool->ops = ops;
	mailbox_attach(writer->outbox);
	worker_start(&spool->worker, "spool");
	return spool;
}

static void post(struct spool *spool, struct item item)
{
	mailbox_post(spool->worker.inbox, &item, sizeof(item));
}

void spool_add(struct spool *spool, struct call_record *record)
{
	post(spool, (struct item){ ITEM_RECORD, .record = record });
}

void spool_confirm(struct spool *spool, const struct confirmation_record *record, uint64_t ticket)
{
	post(spool, (struct item){ ITEM_CONFIRMATION, ticket, .confirmation = *record });
}

void spool_add_speech(struct spool *spool, const struct speech_piece *piece)
{
	if (spool->waiting_pieces == MOST_WAITING_PIECES) {
		spool->ops->speech_lost(1, "the disk is too slow");
		return;
	}
	spool->waiting_pieces++;
	post(spool, (struct item){ ITEM_SPEECH, .speech = *piece });
}

void spool_note(struct spool *spool, const struct gcr_mark *mark)
{
	post(spool, (struct item){ ITEM_MARK, .mark = *mark });
}

bool spool_stop(struct spool *spool)
{
	post(spool, (struct item){ .type = ITEM_STOP });
	if (!worker_join(&spool->worker, STOP_WAIT_S))
		return false;
	mailbox_deliver(spool->writer->outbox);
	for (enum kind kind = 0; kind < N_KINDS; kind++)
		event_free(spool->writer->batches[kind].timer);
	event_free(spool->writer->notes_timer);
	worker_cleanup(&spool->worker);
	talloc_free(spool->writer);
	talloc_free(spool);
	return true;
}

static bool store(struct db *db, enum kind kind, const char *batch)
{
	return db_run(db, kinds[kind].insert, DB_PARAMS(batch));
}

/* True if it is damaged. */
static bool upload_file(struct db *db, enum kind kind, const char *path)
{
	size_t len;
	char *batch = private_file_read(NULL, path, &len);
	bool is_damaged;

	if (batch && store(db, kind, batch))
		unlink(path);
	is_damaged = db->data_is_wrong;
	/* Set aside, or it would hold up all later ones. */
	if (is_damaged) {
		rename(path, talloc_asprintf(batch, "%s.damaged", path));
		db_forgive(db);
	}
	talloc_free(batch);
	return is_damaged;
}

unsigned int spool_upload(struct db *db, const char *dir)
{
	unsigned int damaged = 0;
	glob_t files[N_KINDS];

	for (enum kind kind = 0; kind < N_KINDS; kind++)
		files[kind] = list_files(dir, kinds[kind].name);
	/* Speech is listed last and stored first, so that no record overtakes it. */
	for (enum kind kind = N_KINDS; kind--;) {
		for (size_t i = 0; i < files[kind].gl_pathc && i < FILES_PER_UPLOAD && db_ok(db); i++)
			damaged += upload_file(db, kind, files[kind].gl_pathv[i]);
		globfree(&files[kind]);
	}
	return damaged;
}

void spool_record_leftovers(struct db *db, const char *msc, int64_t run)
{
	struct keymap *marks = marks_read(db, msc);

	if (keymap_count(marks))
		store(db, RECORDS, talloc_steal(marks, lost_records(marks, msc, run)));
	talloc_free(marks);
}
