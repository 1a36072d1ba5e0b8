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
#define FILES_PER_UPLOAD 32
#define BLOCK_SIZE 4096
#define STOP_WAIT_S 2
static const struct timeval batch_delay = { .tv_usec = 200000 };

/* What the thread owns. It is a talloc tree of its own. */
struct writer {
	const char *dir, *msc;
	int64_t run, serial;
	/* `used` does not see the uploads, so it is counted anew before it refuses anything. */
	size_t most_bytes, used;
	struct event_base *loop;
	struct event *batch_timer;
	struct mailbox *outbox;
	/* A JSON array, without its end. */
	char *batch;
	unsigned int in_batch;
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

static void write_batch(evutil_socket_t fd, short what, void *data)
{
	struct writer *writer = data;
	char *batch = talloc_strdup_append_buffer(writer->batch, "]");
	char *path = talloc_asprintf(batch, "%s/records-%016" PRId64 "-%" PRIx64 ".json", writer->dir,
				     call_record_now_us(), writer->run);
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

/* NULL means stop. */
static void take_record(void *data, void *message)
{
	struct call_record *record = *(struct call_record **)message;
	struct writer *writer = data;
	char *line;

	if (!record) {
		if (writer->batch)
			write_batch(-1, 0, writer);
		event_base_loopbreak(writer->loop);
		return;
	}
	line = call_record_to_json(record, writer->msc, writer->run, ++writer->serial);
	if (!writer->in_batch++) {
		writer->batch = talloc_asprintf(writer, "[%s", line);
		evtimer_add(writer->batch_timer, &batch_delay);
	} else {
		writer->batch = talloc_strdup_append_buffer(talloc_strdup_append_buffer(writer->batch, ",\n"), line);
	}
	free(line);
	talloc_free(record);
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

	/* Its first use would otherwise race with that of another thread. */
	json_object_seed(0);
	worker_init(&spool->worker, spool, take_record, writer);
	*writer = (struct writer){
		.dir = talloc_strdup(writer, dir),
		.msc = talloc_strdup(writer, msc),
		.run = run,
		.most_bytes = most_bytes,
		.used = bytes_in(dir),
		.loop = spool->worker.loop,
		.batch_timer = evtimer_new(spool->worker.loop, write_batch, writer),
		.outbox = mailbox_alloc(spool, report_loss, spool),
	};
	spool->writer = writer;
	spool->lost = lost;
	mailbox_attach(writer->outbox);
	worker_start(&spool->worker, "spool");
	return spool;
}

void spool_add(struct spool *spool, struct call_record *record)
{
	mailbox_post(spool->worker.inbox, (const void *)&record, sizeof(struct call_record *));
}

bool spool_stop(struct spool *spool)
{
	spool_add(spool, NULL);
	if (!worker_join(&spool->worker, STOP_WAIT_S))
		return false;
	mailbox_deliver(spool->writer->outbox);
	event_free(spool->writer->batch_timer);
	worker_cleanup(&spool->worker);
	talloc_free(spool->writer);
	talloc_free(spool);
	return true;
}

#define COLUMNS \
	"run, serial, msc, role, service, reference, priority, originator, started, ended, setup_ms, cells_reached," \
	" cells_missed, talkers, dispatchers, cause, events"

static void upload_file(struct db *db, const char *path)
{
	size_t len;
	char *batch = private_file_read(NULL, path, &len);

	if (batch && db_run(db,
			    "INSERT INTO call_record (" COLUMNS ") SELECT " COLUMNS
			    " FROM json_populate_recordset(NULL::call_record, $1) ON CONFLICT DO NOTHING",
			    DB_PARAMS(batch))) {
		unlink(path);
	} else if (batch && db->data_is_wrong) {
		/* Set aside, or it would hold up all later ones. */
		rename(path, talloc_asprintf(batch, "%s.damaged", path));
	}
	talloc_free(batch);
}

void spool_upload(struct db *db, const char *dir)
{
	glob_t files = list_files(dir);

	for (size_t i = 0; i < files.gl_pathc && i < FILES_PER_UPLOAD && db_ok(db); i++)
		upload_file(db, files.gl_pathv[i]);
	globfree(&files);
}
