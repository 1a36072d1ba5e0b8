/* Puts one sender's frames in order. A frame waits only for an earlier one that is missing, and only as long as
 * frames have lately been late. So on a clean line nothing waits. */
#pragma once

#include "media/codec.h"

/* More jitter than this is not waited for. */
#define REORDER_SLOTS 16

/* All zeros is a new one. */
struct reorder {
	bool has_started, has_released;
	uint32_t ssrc;
	/* Of the newest frame that has come, and of the last that has left. */
	struct reorder_mark {
		uint32_t timestamp;
		uint16_t sequence;
	} newest, released;
	uint32_t last_late;
	unsigned int late_in_a_row;

	/* The longest way that a frame has had, as our clock minus its timestamp: lately, and in the time before. */
	uint32_t slowest[2];
	uint64_t window_ends_ms;

	/* The oldest first. */
	unsigned int n;
	struct reorder_slot {
		struct reorder_mark mark;
		enum codec codec;
		uint8_t data[FRAME_MAX_SIZE];
	} slots[REORDER_SLOTS];
};

/* Take all that is ready before the next of these. */
void reorder_put(struct reorder *reorder, uint32_t ssrc, const struct frame *frame, uint64_t now_ms);
bool reorder_take(struct reorder *reorder, struct frame *frame, uint64_t now_ms);
/* How long ago the frame with this timestamp should have come, at the latest. Negative before that. */
int reorder_overdue_ms(const struct reorder *reorder, uint32_t timestamp, uint64_t now_ms);
