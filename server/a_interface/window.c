#include "server/a_interface/window.h"

void window_init(struct window *window)
{
	*window = (struct window){};
	for (int i = 0; i < WINDOW_PRIORITIES; i++)
		INIT_LLIST_HEAD(&window->turns[i]);
}

void window_lane_init(struct window_lane *lane, struct window *window)
{
	*lane = (struct window_lane){ .window = window };
	for (int i = 0; i < WINDOW_PRIORITIES; i++) {
		lane->queues[i].lane = lane;
		INIT_LLIST_HEAD(&lane->queues[i].turn);
		INIT_LLIST_HEAD(&lane->queues[i].jobs);
	}
}

static bool has_room(const struct window_lane *lane, unsigned int priority)
{
	unsigned int slots = priority >= EMLPP_0 ? WINDOW_SLOTS : WINDOW_ORDINARY_SLOTS;

	return lane->in_use < WINDOW_LANE_MINIMUM || lane->window->in_use + lane->in_use < slots;
}

static void dequeue(struct window_job *job)
{
	llist_del(&job->entry);
	if (llist_empty(&job->queue->jobs))
		llist_del_init(&job->queue->turn);
}

static struct window_job *take_next(struct window *window)
{
	struct window_queue *queue;

	for (int priority = WINDOW_PRIORITIES; priority--;) {
		llist_for_each_entry(queue, &window->turns[priority], turn) {
			struct window_job *job = llist_first_entry(&queue->jobs, struct window_job, entry);

			if (!has_room(queue->lane, priority))
				continue;
			llist_move_tail(&queue->turn, &window->turns[priority]);
			dequeue(job);
			return job;
		}
	}
	return NULL;
}

static void pump(struct window *window)
{
	struct window_job *job;

	/* A job that finishes or submits while it starts leaves the rest to the loop below. */
	if (window->pumping)
		return;
	window->pumping = true;
	while ((job = take_next(window))) {
		job->running = true;
		job->queue->lane->in_use++;
		window->in_use++;
		job->start(job);
	}
	window->pumping = false;
}

void window_submit(struct window_lane *lane, struct window_job *job, unsigned int priority,
		   void (*start)(struct window_job *job))
{
	struct window_queue *queue = &lane->queues[priority];

	*job = (struct window_job){ .queue = queue, .start = start };
	if (llist_empty(&queue->jobs))
		llist_add_tail(&queue->turn, &lane->window->turns[priority]);
	llist_add_tail(&job->entry, &queue->jobs);
	if (has_room(lane, priority))
		pump(lane->window);
}

void window_finish(struct window_job *job)
{
	struct window_lane *lane = job->queue ? job->queue->lane : NULL;
	bool was_running = job->running;

	if (!lane)
		return;
	if (!was_running)
		dequeue(job);
	*job = (struct window_job){};
	if (was_running) {
		lane->in_use--;
		lane->window->in_use--;
		pump(lane->window);
	}
}
