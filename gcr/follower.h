/* The client's thread: a connection to the database, over which it follows the register and writes behind. Private to
 * gcr/. */
#pragma once

#include "base/worker.h"
#include "gcr/client.h"
#include "gcr/serials.h"

struct follower;

struct follower_request {
	enum {
		/* The tree is a keymap of changed marks. */
		REQUEST_MARKS,
		/* The tree is a text. */
		REQUEST_ALERT_RESULTS,
		REQUEST_FREE,
		REQUEST_SERIALS,
		REQUEST_TAKE_CHARGE,
		REQUEST_STOP,
	} type;
	/* A talloc tree, which the follower takes. */
	void *tree;
};

struct follower_report {
	enum {
		REPORT_SNAPSHOT,
		REPORT_SERIALS,
		REPORT_MARKS_TAKEN,
		REPORT_ALERT_RESULTS_STORED,
		/* An empty text ends the trouble. */
		REPORT_TROUBLE,
		REPORT_DISK_TROUBLE,
	} type;
	void *tree;
	struct serial_block serials;
	char text[DB_ERROR_SIZE];
};

/* A talloc tree of its own. This also initialises the worker. */
struct follower *follower_alloc(const struct gcr_client_config *config, int64_t run, struct worker *worker,
				const void *worker_ctx, struct mailbox *outbox);
/* Before the thread starts. From the disk if the database is out of reach; NULL, with the cause in `error`, if that
 * fails too. */
struct gcr_snapshot *follower_first_snapshot(struct follower *follower, char error[DB_ERROR_SIZE]);
void follower_free(struct follower *follower);
