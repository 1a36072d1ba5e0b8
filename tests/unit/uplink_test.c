/* Walks every state of uplink_model.h that the bounds allow. $PRESSES and $FAULTS change them. */
#include <stdlib.h>

#include "tests/unit/test.h"
#include "tests/unit/uplink_model.h"

static uint64_t mix(uint64_t hash, uint64_t value)
{
	hash = (hash ^ value) * 0x9e3779b97f4a7c15;
	return hash ^ hash >> 32;
}

/* The arbiter's states go field by field, because they have padding. */
static uint64_t hash_of(const struct model *model)
{
	const uint8_t *rest = (const uint8_t *)model->confirmed;
	uint64_t hash = 0;

	for (const struct uplink *msc = model->mscs; msc < model->mscs + MSCS; msc++)
		hash = mix(hash, msc->emergency | msc->held_elsewhere << 1 | msc->asking << 2 | msc->holder << 3 |
					 msc->priority << 7 | msc->granted_at << 9 | msc->asker.leg << 11 |
					 msc->asker.priority << 15 | msc->next.leg << 17 | msc->next.priority << 21);
	for (; rest <= &model->faults_left; rest++)
		hash = mix(hash, *rest + 1);
	return hash;
}

struct seen {
	uint64_t *hashes;
	size_t mask, n;
};

/* A keymap would not hold so many. */
static bool is_new(struct seen *seen, uint64_t hash)
{
	size_t i = hash & seen->mask;

	for (; seen->hashes[i]; i = (i + 1) & seen->mask) {
		if (seen->hashes[i] == hash)
			return false;
	}
	seen->hashes[i] = hash;
	assert_true(++seen->n < seen->mask / 10 * 9);
	return true;
}

static const char *explore(struct seen *seen, const struct model *model)
{
	const char *broken = model_check(model);
	struct model next = *model;

	for (unsigned int move = 0; !broken && move < MODEL_MOVES; move++, next = *model) {
		if (!model_move(&next, move) || !is_new(seen, hash_of(&next)))
			continue;
		broken = explore(seen, &next);
		if (broken && model_arbiter == uplink_step)
			print_error("  after move %u\n", move);
	}
	return broken;
}

static const char *walk(unsigned int presses, unsigned int faults)
{
	size_t slots = (size_t)1 << (18 + 2 * OSMO_MAX(presses + faults, 3));
	struct seen seen = { calloc(slots, sizeof(uint64_t)), slots - 1, 0 };
	struct model start;
	const char *broken;

	model_init(&start, presses, faults);
	broken = explore(&seen, &start);
	print_message("%u presses, %u faults: %zu states; %s\n", presses, faults, seen.n,
		      broken ?: "all promises hold");
	free(seen.hashes);
	return broken;
}

TEST(the_arbiter_keeps_its_promises)
{
	assert_null(walk(strtoul(getenv("PRESSES") ?: "2", NULL, 10), strtoul(getenv("FAULTS") ?: "1", NULL, 10)));
}

TEST(the_arbiter_keeps_its_promises_with_three_presses)
{
	assert_null(walk(3, 0));
}

static struct uplink_step without(struct uplink_step step, enum uplink_message message)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < step.n_actions; i++) {
		if (step.actions[i].message != message)
			step.actions[kept++] = step.actions[i];
	}
	step.n_actions = kept;
	return step;
}

static struct uplink_step forgets_to_reject(struct uplink now, struct uplink_event event)
{
	return without(uplink_step(now, event), UPLINK_TELL_REJECTED);
}

static struct uplink_step forgets_to_free(struct uplink now, struct uplink_event event)
{
	return without(uplink_step(now, event), UPLINK_TELL_FREE);
}

static struct uplink_step relay_decides_alone(struct uplink now, struct uplink_event event)
{
	now.is_relay = false;
	return uplink_step(now, event);
}

static struct uplink_step heeds_a_late_release(struct uplink now, struct uplink_event event)
{
	event.has_priority &= event.type != UPLINK_RELEASE;
	return uplink_step(now, event);
}

static struct uplink_step overlooks_a_lost_leg(struct uplink now, struct uplink_event event)
{
	return event.type == UPLINK_LEG_LOST ? (struct uplink_step){ .next = now } : uplink_step(now, event);
}

TEST(planted_faults_are_caught)
{
	struct uplink_step (*const faulty[])(struct uplink, struct uplink_event) = {
		forgets_to_reject, forgets_to_free, relay_decides_alone, heeds_a_late_release, overlooks_a_lost_leg,
	};

	for (size_t i = 0; i < ARRAY_SIZE(faulty); i++) {
		model_arbiter = faulty[i];
		assert_non_null(walk(2, 1));
	}
	model_arbiter = uplink_step;
}

RUN_TESTS(T(the_arbiter_keeps_its_promises), T(the_arbiter_keeps_its_promises_with_three_presses),
	  T(planted_faults_are_caught))
