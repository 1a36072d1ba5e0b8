/* One speaker's decoded frames, in order, on their way into a mix. One leaves at each tick. The delay grows
 * with the sender's jitter and shrinks in its pauses, and a frame that is not there is concealed. */
#pragma once

#include "media/reorder.h"

struct dejitter;

/* Freed with talloc_free(). */
struct dejitter *dejitter_alloc(const void *ctx);
/* 0 for NULL. */
unsigned int dejitter_length(const struct dejitter *dejitter);
/* When it is full, the oldest goes. */
void dejitter_put(struct dejitter *dejitter, const struct frame *frame);
/* The oldest, whatever the time. It is valid until the next put. */
struct frame *dejitter_pop(struct dejitter *dejitter);
/* What is to be heard at this tick, or NULL for nothing. */
const int16_t *dejitter_take(struct dejitter *dejitter, const struct reorder *line, uint64_t now_ms);
