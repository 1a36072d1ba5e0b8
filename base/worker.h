/* A thread with a libevent loop and a mailbox. Workers keep slow work off the signalling loop.
 * They never log and never touch another thread's talloc tree: they post a message instead. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

#include "base/mailbox.h"

struct event;
struct event_base;

struct worker {
	struct event_base *loop;
	struct mailbox *inbox;
	struct event *inbox_event;
	pthread_t thread;
};

/* Make the loop and the inbox. Events may be added until the worker is started. */
void worker_init(struct worker *worker, const void *ctx, mailbox_h *handler, void *data);
void worker_start(struct worker *worker, const char *name);

/* Wait for the worker to leave its loop, which a message must have told it to. False if it is
 * still busy after the given time; what it uses must then be left alone. */
bool worker_join(struct worker *worker, unsigned int seconds);
void worker_cleanup(struct worker *worker);

/* Start a named thread that takes no signals. */
void thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *data);
