#include "media/audience.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#include <event2/event.h>
#include <osmocom/core/linuxlist.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

/* Under a millisecond of work, which is as long as a higher call waits. */
#define SLICE 128
/* An alarm's frame is worth having even after the whole machine has stalled. */
#define STALE_US 60000
#define ALARM_STALE_US 1000000
/* One that is begun gets longer, or the same cells would always be the ones to miss it. */
#define FINISHING_US 40000

struct cell {
	uint32_t id;
	socklen_t address_len;
	struct sockaddr_in6 address;
};

struct share {
	struct audience *audience;
	int fd;
	struct cell *cells;
	size_t n;
	unsigned int n_jobs;
};

struct job {
	struct llist_head entry;
	struct share *share;
	struct timed_frame frame;
	size_t done;
};

struct audience {
	struct media_counts *counts;
	struct queue {
		struct audience *audience;
		struct event *turn;
		/* The oldest first. */
		struct llist_head jobs;
	} queues[EMLPP_LEVELS];
	struct mmsghdr messages[SLICE];
};

uint64_t media_now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

bool media_is_stale(enum emlpp level, uint64_t arrived_us)
{
	return media_now_us() > arrived_us + (level >= EMLPP_0 ? ALARM_STALE_US : STALE_US);
}

static void job_free(struct job *job)
{
	job->share->n_jobs--;
	llist_del(&job->entry);
	talloc_free(job);
}

static size_t cells_left(const struct job *job)
{
	return job->share->n - OSMO_MIN(job->done, job->share->n);
}

/* The first job that is still worth doing, or NULL. */
static struct job *drop_stale_jobs(struct queue *queue)
{
	struct job *job, *next;

	llist_for_each_entry_safe(job, next, &queue->jobs, entry) {
		if (!media_is_stale(job->frame.level, job->frame.arrived_us + (job->done ? FINISHING_US : 0)))
			return job;
		queue->audience->counts->dropped += cells_left(job);
		job_free(job);
	}
	return NULL;
}

static void send_slice(struct audience *audience, struct job *job)
{
	struct iovec packet = { job->frame.frame.packet, sizeof(job->frame.frame.packet) };
	unsigned int n = OSMO_MIN(cells_left(job), SLICE);

	for (unsigned int i = 0; i < n; i++) {
		struct cell *cell = &job->share->cells[job->done + i];

		audience->messages[i].msg_hdr = (struct msghdr){ .msg_name = &cell->address,
								 .msg_namelen = cell->address_len,
								 .msg_iov = &packet,
								 .msg_iovlen = 1 };
	}
	media_send_all(job->share->fd, audience->messages, n, audience->counts);
	job->done += n;
}

void media_send_all(int fd, struct mmsghdr *messages, unsigned int n, struct media_counts *counts)
{
	for (unsigned int done = 0; done < n;) {
		int sent = sendmmsg(fd, messages + done, n - done, MSG_DONTWAIT);

		/* A party that cannot be reached must not cost the others their packet. */
		done += OSMO_MAX(sent, 1);
		counts->sent += OSMO_MAX(sent, 0);
		counts->dropped += sent < 0 && (errno == EAGAIN || errno == ENOBUFS);
	}
}

static void take_turn(evutil_socket_t fd, short what, void *data)
{
	struct queue *queue = data;
	struct job *job = drop_stale_jobs(queue);

	if (!job)
		return;
	send_slice(queue->audience, job);
	if (!cells_left(job))
		job_free(job);
	if (!llist_empty(&queue->jobs))
		event_active(queue->turn, 0, 0);
}

void share_send(struct share *share, const struct timed_frame *frame)
{
	struct queue *queue = &share->audience->queues[frame->level];
	struct job *job;

	if (!share->n)
		return;
	/* Its turn may never come. */
	drop_stale_jobs(queue);
	job = talloc(share, struct job);
	*job = (struct job){ .share = share, .frame = *frame };
	share->n_jobs++;
	llist_add_tail(&job->entry, &queue->jobs);
	event_active(queue->turn, 0, 0);
}

static struct cell *find_cell(const struct share *share, uint32_t id)
{
	for (size_t i = 0; i < share->n; i++) {
		if (share->cells[i].id == id)
			return &share->cells[i];
	}
	return NULL;
}

void share_set(struct share *share, uint32_t id, const struct osmo_sockaddr *address)
{
	struct cell *cell = find_cell(share, id);

	if (!cell && share->n == talloc_array_length(share->cells))
		share->cells = talloc_realloc(share, share->cells, struct cell, 2 * share->n + 8);
	cell = cell ?: &share->cells[share->n++];
	*cell = (struct cell){ id, osmo_sockaddr_size(address), address->u.sin6 };
}

void share_remove(struct share *share, uint32_t id)
{
	struct cell *cell = find_cell(share, id);
	struct job *job;

	if (!cell)
		return;
	memmove(cell, cell + 1, (share->cells + --share->n - cell) * sizeof(*cell));
	/* Only the first of a queue can be half done. */
	for (int level = 0; level < EMLPP_LEVELS; level++) {
		job = llist_first_entry_or_null(&share->audience->queues[level].jobs, struct job, entry);
		if (job && job->share == share && job->done > (size_t)(cell - share->cells))
			job->done--;
	}
}

static int share_destroy(struct share *share)
{
	struct job *job, *next;

	for (int level = 0; share->n_jobs && level < EMLPP_LEVELS; level++) {
		llist_for_each_entry_safe(job, next, &share->audience->queues[level].jobs, entry) {
			if (job->share == share)
				job_free(job);
		}
	}
	return 0;
}

struct share *share_alloc(struct audience *audience, int fd)
{
	struct share *share = talloc_zero(audience, struct share);

	share->audience = audience;
	share->fd = fd;
	talloc_set_destructor(share, share_destroy);
	return share;
}

int share_socket(const struct share *share)
{
	return share->fd;
}

static int audience_destroy(struct audience *audience)
{
	for (int level = 0; level < EMLPP_LEVELS; level++)
		event_free(audience->queues[level].turn);
	return 0;
}

struct audience *audience_alloc(const void *ctx, struct event_base *loop, struct media_counts *counts)
{
	struct audience *audience = talloc_zero(ctx, struct audience);

	audience->counts = counts;
	for (int level = 0; level < EMLPP_LEVELS; level++) {
		struct queue *queue = &audience->queues[level];

		queue->audience = audience;
		queue->turn = event_new(loop, -1, 0, take_turn, queue);
		event_priority_set(queue->turn, loop_priority(level));
		INIT_LLIST_HEAD(&queue->jobs);
	}
	talloc_set_destructor(audience, audience_destroy);
	return audience;
}
