/* The cells that one thread sends to. This is nearly all of the bridge's work, so here the higher priority goes
 * first, and under overload the lower loses frames instead of falling behind. Private to media/. */
#pragma once

#include "media/conference.h"

struct event_base;
struct audience;
/* One call's cells in it. */
struct share;

/* The loop's priorities: 0 is for commands, and then come the levels from the highest down. */
#define LOOP_PRIORITIES (EMLPP_LEVELS + 1)
static inline int loop_priority(enum emlpp level)
{
	return EMLPP_LEVELS - (int)level;
}

struct timed_frame {
	struct cell_frame frame;
	enum emlpp level;
	/* When its speech reached this machine. */
	uint64_t arrived_us;
};

uint64_t media_now_us(void);
/* It is no longer worth sending. */
bool media_is_stale(enum emlpp level, uint64_t arrived_us);
void media_send_all(int fd, struct mmsghdr *messages, unsigned int n, struct media_counts *counts);

/* Both are freed with talloc_free(). A share does not close its socket. */
struct audience *audience_alloc(const void *ctx, struct event_base *loop, struct media_counts *counts);
struct share *share_alloc(struct audience *audience, int fd);
int share_socket(const struct share *share);
/* Add a cell, or move it. */
void share_set(struct share *share, uint32_t id, const struct osmo_sockaddr *address);
void share_remove(struct share *share, uint32_t id);
void share_send(struct share *share, const struct timed_frame *frame);
