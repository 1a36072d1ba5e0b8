/* Cuts what a call's cells hear into the pieces of its recording. Private to media/. */
#pragma once

#include "media/conference.h"

struct tape;

/* Freed with talloc_free(), after a last flush. The call has begun at `started_ms` on the clock that the rest uses. */
struct tape *tape_alloc(const void *ctx, const struct speech_piece *label, uint64_t started_ms,
			void (*emit)(void *data, const struct speech_piece *piece), void *data);
void tape_name_voice(struct tape *tape, uint32_t voice, const char *name);
void tape_add(struct tape *tape, const struct cell_frame *frame, uint64_t now_ms);
/* Emit what it has. */
void tape_flush(struct tape *tape);
