#include "base/worker.h"

#include <signal.h>
#include <time.h>

#include <event2/event.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#define LONGEST_BLIND_US 500

static void inbox_readable(evutil_socket_t fd, short what, void *inbox)
{
	mailbox_deliver(inbox);
}

void worker_init(struct worker *worker, const void *ctx, mailbox_h *handler, void *data)
{
	struct event_config *config = event_config_new();

	/* The default clock ticks in steps of several milliseconds, too coarse for speech. */
	event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER);
	/* So that what has a high priority is seen while lower events keep the loop busy. */
	event_config_set_max_dispatch_interval(config, &(struct timeval){ .tv_usec = LONGEST_BLIND_US }, -1, 1);
	worker->loop = event_base_new_with_config(config);
	event_config_free(config);
	OSMO_ASSERT(worker->loop);
	worker->inbox = mailbox_alloc(ctx, handler, data);
	worker->inbox_event =
		event_new(worker->loop, mailbox_fd(worker->inbox), EV_READ | EV_PERSIST, inbox_readable, worker->inbox);
	event_add(worker->inbox_event, NULL);
}

static void *run_loop(void *loop)
{
	event_base_dispatch(loop);
	return NULL;
}

void worker_start(struct worker *worker, const char *name)
{
	thread_start(&worker->thread, name, run_loop, worker->loop);
}

bool worker_join(struct worker *worker, unsigned int seconds)
{
	struct timespec deadline;

	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec += seconds;
	return pthread_timedjoin_np(worker->thread, NULL, &deadline) == 0;
}

void worker_cleanup(struct worker *worker)
{
	event_free(worker->inbox_event);
	event_base_free(worker->loop);
	talloc_free(worker->inbox);
}

void thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *data)
{
	sigset_t all, before;
	int rc;

	sigfillset(&all);
	/* A fault belongs to the thread that causes it, and must reach a debugger or a sanitizer. */
	sigdelset(&all, SIGSEGV);
	sigdelset(&all, SIGBUS);
	sigdelset(&all, SIGFPE);
	sigdelset(&all, SIGILL);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	rc = pthread_create(thread, NULL, run, data);
	OSMO_ASSERT(rc == 0);
	pthread_setname_np(*thread, name);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}
