/* Paces what we send in bulk. libosmo-sigtran and osmo-stp each queue 1,024 messages a link and
 * silently drop the rest, so a job starts only when there is a slot, and holds it until its answer.
 *
 * Each BSC has a lane. Higher priorities go first, and lanes take turns. A lane gets a slot only while
 * it holds fewer than are still free, so one that never answers leaves room for the others.
 *
 * What is in the window stands in front of each uplink message and each emergency call. So the
 * levels below 0 use only a part of it. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include "base/asci.h"

#define WINDOW_SLOTS 256
#define WINDOW_ORDINARY_SLOTS 64
/* A lane may hold this many however full the window is. */
#define WINDOW_LANE_MINIMUM 2
/* Above the levels of calls. */
#define WINDOW_URGENT EMLPP_LEVELS
#define WINDOW_PRIORITIES (WINDOW_URGENT + 1)

struct window {
	unsigned int in_use;
	bool pumping;
	/* For each priority, the lanes in which a job of it waits. */
	struct llist_head turns[WINDOW_PRIORITIES];
};

struct window_lane {
	struct window *window;
	unsigned int in_use;
	struct window_queue {
		struct window_lane *lane;
		struct llist_head turn;
		struct llist_head jobs;
	} queues[WINDOW_PRIORITIES];
};

/* All zeros is a job that neither waits nor runs. */
struct window_job {
	struct llist_head entry;
	struct window_queue *queue;
	bool running;
	void (*start)(struct window_job *job);
};

void window_init(struct window *window);
void window_lane_init(struct window_lane *lane, struct window *window);

/* `start` may be called before this returns. */
void window_submit(struct window_lane *lane, struct window_job *job, unsigned int priority,
		   void (*start)(struct window_job *job));
/* Free the job's slot or its place in the queue, if it has either. Other jobs may start. */
void window_finish(struct window_job *job);
