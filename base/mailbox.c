#include "base/mailbox.h"

#include <limits.h>
#include <poll.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/it_q.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

struct mailbox {
	struct osmo_it_q *queue;
	mailbox_h *handler;
	void *data;
	atomic_size_t unopened;
};

/* From malloc, because a talloc tree belongs to one thread. */
struct envelope {
	struct llist_head entry;
	alignas(max_align_t) char message[];
};

static void open_envelope(struct osmo_it_q *queue, struct llist_head *entry)
{
	struct mailbox *box = queue->data;
	struct envelope *envelope = llist_entry(entry, struct envelope, entry);

	box->unopened--;
	box->handler(box->data, envelope->message);
	free(envelope);
}

static int mailbox_destroy(struct mailbox *box)
{
	struct llist_head *entry;

	while ((entry = _osmo_it_q_dequeue(box->queue)))
		free(llist_entry(entry, struct envelope, entry));
	osmo_it_q_destroy(box->queue);
	return 0;
}

struct mailbox *mailbox_alloc(const void *ctx, mailbox_h *handler, void *data)
{
	struct mailbox *box = talloc_zero(ctx, struct mailbox);

	OSMO_ASSERT(box);
	box->handler = handler;
	box->data = data;
	/* Queues need distinct names. A lost command would leak a call's resources, so there is no limit. */
	box->queue = osmo_it_q_alloc(box, talloc_asprintf(box, "%p", box), UINT_MAX, open_envelope, box);
	OSMO_ASSERT(box->queue);
	talloc_set_destructor(box, mailbox_destroy);
	return box;
}

void mailbox_post(struct mailbox *box, const void *message, size_t size)
{
	struct envelope *envelope = malloc(sizeof(*envelope) + size);

	OSMO_ASSERT(envelope);
	memcpy(envelope->message, message, size);
	box->unopened++;
	osmo_it_q_enqueue(box->queue, envelope, entry);
}

void mailbox_attach(struct mailbox *box)
{
	osmo_fd_register(&box->queue->event_ofd);
}

int mailbox_fd(const struct mailbox *box)
{
	return box->queue->event_ofd.fd;
}

void mailbox_deliver(struct mailbox *box)
{
	struct pollfd pending = { .fd = mailbox_fd(box), .events = POLLIN };

	/* The queue's own handler would block on an empty queue. */
	if (poll(&pending, 1, 0) == 1)
		box->queue->event_ofd.cb(&box->queue->event_ofd, OSMO_FD_READ);
}

bool mailbox_has_mail(const struct mailbox *box)
{
	return box->unopened;
}
