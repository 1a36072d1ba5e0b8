#include "media/reorder.h"

#include <string.h>

#define WINDOW_MS 2500
/* Less than a frame, so that the next frame of a clean line finds a lost one overdue. */
#define MARGIN_MS 10
#define SPAN (REORDER_SLOTS * FRAME_SAMPLES)
/* So many frames in order, and all too late, are a sender that has set its clock back. */
#define MOST_LATE 3

static int32_t since(uint32_t timestamp, uint32_t earlier)
{
	return (int32_t)(timestamp - earlier);
}

static uint32_t way_of(uint32_t timestamp, uint64_t now_ms)
{
	return now_ms * SAMPLES_PER_MS - timestamp;
}

static uint32_t slowest(const struct reorder *reorder)
{
	return reorder->slowest[since(reorder->slowest[1], reorder->slowest[0]) > 0];
}

int reorder_overdue_ms(const struct reorder *reorder, uint32_t timestamp, uint64_t now_ms)
{
	return since(way_of(timestamp, now_ms), slowest(reorder)) / SAMPLES_PER_MS - MARGIN_MS;
}

static void note_way(struct reorder *reorder, uint32_t way, uint64_t now_ms)
{
	if (!reorder->has_started || since(way, slowest(reorder)) < -SPAN)
		reorder->slowest[0] = reorder->slowest[1] = way;
	if (now_ms >= reorder->window_ends_ms) {
		reorder->window_ends_ms = now_ms + WINDOW_MS;
		reorder->slowest[1] = reorder->slowest[0];
		reorder->slowest[0] = way;
	}
	if (since(way, reorder->slowest[0]) > 0)
		reorder->slowest[0] = way;
}

static bool is_late(const struct reorder *reorder, uint32_t timestamp)
{
	return reorder->has_released && since(timestamp, reorder->released.timestamp) <= 0;
}

static bool starts_anew(struct reorder *reorder, uint32_t ssrc, struct reorder_mark mark)
{
	int32_t step = since(mark.timestamp, reorder->newest.timestamp);
	bool follows_late = reorder->late_in_a_row && mark.timestamp == reorder->last_late + FRAME_SAMPLES;

	reorder->late_in_a_row = !is_late(reorder, mark.timestamp) ? 0 : follows_late ? reorder->late_in_a_row + 1 : 1;
	reorder->last_late = mark.timestamp;
	return ssrc != reorder->ssrc || step < -4 * SPAN || reorder->late_in_a_row > MOST_LATE ||
	       (step < 0 && (int16_t)(mark.sequence - reorder->newest.sequence) > 0);
}

void reorder_put(struct reorder *reorder, uint32_t ssrc, const struct frame *frame, uint64_t now_ms)
{
	struct reorder_mark mark = { frame->timestamp, frame->sequence };
	struct reorder_slot *slot;

	if (starts_anew(reorder, ssrc, mark))
		*reorder = (struct reorder){ .ssrc = ssrc };
	note_way(reorder, way_of(mark.timestamp, now_ms), now_ms);
	if (!reorder->has_started || since(mark.timestamp, reorder->newest.timestamp) > 0)
		reorder->newest = mark;
	reorder->has_started = true;

	slot = reorder->slots + reorder->n;
	while (slot > reorder->slots && since(mark.timestamp, slot[-1].mark.timestamp) < 0)
		slot--;
	if (is_late(reorder, mark.timestamp) || (slot > reorder->slots && slot[-1].mark.timestamp == mark.timestamp))
		return;
	memmove(slot + 1, slot, (reorder->slots + reorder->n++ - slot) * sizeof(*slot));
	slot->mark = mark;
	slot->codec = frame->codec;
	memcpy(slot->data, frame->data, codec_frame_size(frame->codec));
}

/* After a pause, as in DTX, only the sequence number shows that nothing is missing. */
static bool is_ready(const struct reorder *reorder, struct reorder_mark mark, uint64_t now_ms)
{
	return !reorder->has_released || since(mark.timestamp, reorder->released.timestamp) < 2 * FRAME_SAMPLES ||
	       mark.sequence == (uint16_t)(reorder->released.sequence + 1) || reorder->n == REORDER_SLOTS ||
	       reorder_overdue_ms(reorder, mark.timestamp - FRAME_SAMPLES, now_ms) >= 0;
}

bool reorder_take(struct reorder *reorder, struct frame *frame, uint64_t now_ms)
{
	const struct reorder_slot *slot = reorder->slots;

	if (!reorder->n || !is_ready(reorder, slot->mark, now_ms))
		return false;
	frame->codec = slot->codec;
	frame->timestamp = slot->mark.timestamp;
	frame->begins_stream = !reorder->has_released;
	frame->is_decoded = frame->is_audible = false;
	memcpy(frame->data, slot->data, codec_frame_size(slot->codec));
	reorder->has_released = true;
	reorder->released = slot->mark;
	memmove(reorder->slots, slot + 1, --reorder->n * sizeof(*slot));
	return true;
}
