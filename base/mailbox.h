/* Messages from any thread to one thread, copied on the way, so that the two share no memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct mailbox;

/* The message is valid until the handler returns. */
typedef void mailbox_h(void *data, void *message);

/* Freed with talloc_free(), once no thread uses it. Messages still in it are dropped. */
struct mailbox *mailbox_alloc(const void *ctx, mailbox_h *handler, void *data);

void mailbox_post(struct mailbox *box, const void *message, size_t size);

/* Let the calling thread's Osmocom loop deliver the messages. */
void mailbox_attach(struct mailbox *box);

/* For other loops: deliver whenever the descriptor is readable. */
int mailbox_fd(const struct mailbox *box);
void mailbox_deliver(struct mailbox *box);
/* It makes no system call. */
bool mailbox_has_mail(const struct mailbox *box);
