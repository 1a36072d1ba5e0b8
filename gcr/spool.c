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

#define FILES "%s/records-*.json"
#define NOTES_FILE "%s/ongoing.json"
#define FILES_PER_UPLOAD 32
#define BLOCK_SIZE 4096
#define STOP_WAIT_S 2
static const struct timeval batch_delay = { .tv_usec = 200000 };
/* The notes follow a change within the first. The second is how well they tell when a lost call has ended. */
static const struct timeval notes_delay = { .tv_sec = 1 };
#define NOTES_REFRESH_S 10

/* What the thread owns. It is a talloc tree of its own. */
struct writer {
	const char *dir, *msc;
	int64_t run;
	/* `used` does not see the uploads, so it is counted anew before it refuses anything. */
	size_t most_bytes, used;
	struct event_base *loop;
	struct event *batch_timer, *notes_timer;
	struct mailbox *outbox;
	/* A JSON array, without its end. */
	char *batch;
	unsigned int in_batch;
	struct keymap *marks;
	bool marks_have_changed;
	unsigned int notes_age_s;
};

/* A record, or else a mark. With neither it means stop. */
struct item {
	struct call_record *record;
	struct gcr_mark mark;
	bool is_mark;
};

struct loss {
	unsigned int records;
	int error;
};

struct spool {
	struct worker worker;
	struct writer *writer;
	void (*lost)(unsigned int records, const char *cause);
};

static glob_t list_files(const char *dir)
{
	char *escaped = talloc_strdup(NULL, "");
	glob_t files = {};

	for (const char *c = dir; *c; c++)
		escaped = talloc_asprintf_append_buffer(escaped, strchr("*?[\\", *c) ? "\\%c" : "%c", *c);
	glob(talloc_asprintf(escaped, FILES, escaped), 0, NULL, &files);
	talloc_free(escaped);
	return files;
}

static size_t bytes_in(const char *dir)
{
	glob_t files = list_files(dir);
	size_t bytes = 0;
	struct stat status;

	for (size_t i = 0; i < files.gl_pathc; i++)
		bytes += stat(files.gl_pathv[i], &status) == 0 ? status.st_size + BLOCK_SIZE : 0;
	globfree(&files);
	return bytes;
}

static char *new_path(const void *ctx, const struct writer *writer)
{
	return talloc_asprintf(ctx, "%s/records-%016" PRId64 "-%" PRIx64 ".json", writer->dir, call_record_now_us(),
			       writer->run);
}

static void write_batch(evutil_socket_t fd, short what, void *data)
{
	struct writer *writer = data;
	char *batch = talloc_strdup_append_buffer(writer->batch, "]");
	char *path = new_path(batch, writer);
	size_t len = strlen(batch);
	struct loss loss = { writer->in_batch, ENOSPC };

	if (writer->used + len + BLOCK_SIZE > writer->most_bytes)
		writer->used = bytes_in(writer->dir);
	if (writer->used + len + BLOCK_SIZE <= writer->most_bytes)
		loss.error = -private_file_write(path, batch, len);
	if (loss.error)
		mailbox_post(writer->outbox, &loss, sizeof(loss));
	else
		writer->used += len + BLOCK_SIZE;
	talloc_free(batch);
	writer->batch = NULL;
	writer->in_batch = 0;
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
	if (writer->batch && evtimer_del(writer->batch_timer) == 0)
		write_batch(-1, 0, writer);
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

static void take_record(struct writer *writer, struct call_record *record)
{
	char *line = call_record_to_json(record, writer->msc);

	if (!writer->in_batch++) {
		writer->batch = talloc_asprintf(writer, "[%s", line);
		evtimer_add(writer->batch_timer, &batch_delay);
	} else {
		writer->batch = talloc_strdup_append_buffer(talloc_strdup_append_buffer(writer->batch, ",\n"), line);
	}
	free(line);
	talloc_free(record);
}

static void take_item(void *data, void *message)
{
	const struct item *item = message;
	struct writer *writer = data;

	if (item->record) {
		take_record(writer, item->record);
	} else if (item->is_mark) {
		marks_apply(writer->marks, &item->mark);
		writer->marks_have_changed = true;
		if (!evtimer_pending(writer->notes_timer, NULL))
			evtimer_add(writer->notes_timer, &notes_delay);
	} else {
		write_notes(writer);
		event_base_loopbreak(writer->loop);
	}
}

static void adopt_notes(const struct writer *writer)
{
	char *notes = talloc_asprintf(NULL, NOTES_FILE, writer->dir);

	rename(notes, new_path(notes, writer));
	talloc_free(notes);
}

static void report_loss(void *data, void *message)
{
	const struct loss *loss = message;

	((struct spool *)data)
		->lost(loss->records, loss->error == ENOSPC ? "the spool or its disk is full" : strerror(loss->error));
}

struct spool *spool_start(const void *ctx, const char *dir, const char *msc, int64_t run, size_t most_bytes,
			  void (*lost)(unsigned int records, const char *cause))
{
	struct spool *spool = talloc_zero(ctx, struct spool);
	struct writer *writer = talloc_zero(NULL, struct writer);

	worker_init(&spool->worker, spool, take_item, writer);
	*writer = (struct writer){
		.dir = talloc_strdup(writer, dir),
		.msc = talloc_strdup(writer, msc),
		.run = run,
		.most_bytes = most_bytes,
		.used = bytes_in(dir),
		.loop = spool->worker.loop,
		.batch_timer = evtimer_new(spool->worker.loop, write_batch, writer),
		.notes_timer = evtimer_new(spool->worker.loop, review_notes, writer),
		.marks = keymap_alloc(writer),
		.outbox = mailbox_alloc(spool, report_loss, spool),
	};
	adopt_notes(writer);
	spool->writer = writer;
	spool->lost = lost;
	mailbox_attach(writer->outbox);
	worker_start(&spool->worker, "spool");
	return spool;
}

void spool_add(struct spool *spool, struct call_record *record)
{
	mailbox_post(spool->worker.inbox, &(struct item){ .record = record }, sizeof(struct item));
}

void spool_note(struct spool *spool, const struct gcr_mark *mark)
{
	mailbox_post(spool->worker.inbox, &(struct item){ .mark = *mark, .is_mark = true }, sizeof(struct item));
}

bool spool_stop(struct spool *spool)
{
	spool_add(spool, NULL);
	if (!worker_join(&spool->worker, STOP_WAIT_S))
		return false;
	mailbox_deliver(spool->writer->outbox);
	event_free(spool->writer->batch_timer);
	event_free(spool->writer->notes_timer);
	worker_cleanup(&spool->worker);
	talloc_free(spool->writer);
	talloc_free(spool);
	return true;
}

#define COLUMNS \
	"run, serial, msc, role, service, reference, priority, originator, started, ended, setup_ms, cells_reached," \
	" cells_missed, talkers, dispatchers, cause, events"

static bool store(struct db *db, const char *batch)
{
	return db_run(db,
		      "INSERT INTO call_record (" COLUMNS ") SELECT " COLUMNS
		      " FROM json_populate_recordset(NULL::call_record, $1) ON CONFLICT DO NOTHING",
		      DB_PARAMS(batch));
}

/* True if it is damaged. */
static bool upload_file(struct db *db, const char *path)
{
	size_t len;
	char *batch = private_file_read(NULL, path, &len);
	bool is_damaged;

	if (batch && store(db, batch))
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
	glob_t files = list_files(dir);
	unsigned int damaged = 0;

	for (size_t i = 0; i < files.gl_pathc && i < FILES_PER_UPLOAD && db_ok(db); i++)
		damaged += upload_file(db, files.gl_pathv[i]);
	globfree(&files);
	return damaged;
}

void spool_record_leftovers(struct db *db, const char *msc, int64_t run)
{
	struct keymap *marks = marks_read(db, msc);

	if (keymap_count(marks))
		store(db, talloc_steal(marks, lost_records(marks, msc, run)));
	talloc_free(marks);
}
