#include "server/call/uplink.h"

static void tell(struct uplink_step *step, uint32_t leg, enum uplink_message message)
{
	step->actions[step->n_actions++] = (struct uplink_action){ .message = message, .leg = leg };
}

static void tell_all_but(struct uplink_step *step, uint32_t leg, enum uplink_message message)
{
	step->actions[step->n_actions++] = (struct uplink_action){ .message = message, .leg = leg, .to_others = true };
}

static void set_holder(struct uplink_step *step, uint32_t leg)
{
	step->next.holder = leg;
	step->next.untouched = false;
	step->talker_changed = true;
}

static void on_request(struct uplink_step *step, uint32_t leg)
{
	struct uplink *uplink = &step->next;

	if (uplink->asking && uplink->asker == leg)
		return;
	/* The holder asks again if a seizure that crossed its request threw its first talker off. */
	if (uplink->is_broadcast || (uplink_is_busy(uplink) && uplink->holder != leg)) {
		tell(step, leg, UPLINK_TELL_REJECTED);
	} else if (uplink->holder == leg) {
		set_holder(step, leg);
		tell(step, leg, UPLINK_TELL_GRANTED);
	} else if (uplink->is_relay) {
		uplink->asking = true;
		uplink->asker = leg;
		tell(step, NO_LEG, UPLINK_ASK_ANCHOR);
		tell_all_but(step, leg, UPLINK_TELL_SEIZED);
	} else {
		set_holder(step, leg);
		tell(step, leg, UPLINK_TELL_GRANTED);
		tell_all_but(step, leg, UPLINK_TELL_SEIZED);
	}
}

static void set_free(struct uplink_step *step, uint32_t leg_that_knows)
{
	set_holder(step, NO_LEG);
	if (step->next.is_relay)
		tell(step, NO_LEG, UPLINK_RELEASE_TO_ANCHOR);
	tell_all_but(step, leg_that_knows, UPLINK_TELL_FREE);
}

static void on_release(struct uplink_step *step, uint32_t leg, bool leg_is_lost)
{
	if (step->next.holder == leg) {
		set_free(step, leg);
	} else if (step->next.asking && step->next.asker == leg) {
		/* The anchor's answer is still to come, and until then nobody may ask. */
		step->next.asker = NO_LEG;
		if (!leg_is_lost)
			tell(step, leg, UPLINK_TELL_SEIZED);
	}
}

static void on_revoke(struct uplink_step *step)
{
	if (!step->next.holder)
		return;
	tell(step, step->next.holder, UPLINK_TELL_REVOKED);
	set_free(step, NO_LEG);
}

static void on_anchor_grants(struct uplink_step *step)
{
	struct uplink *uplink = &step->next;
	uint32_t asker = uplink->asker;

	if (uplink->holder)
		return;
	uplink->asking = uplink->held_elsewhere = false;
	uplink->asker = NO_LEG;
	if (asker) {
		set_holder(step, asker);
		tell(step, asker, UPLINK_TELL_GRANTED);
	} else {
		/* Nobody here wants it any more. */
		set_free(step, NO_LEG);
	}
}

static void on_anchor_rejects(struct uplink_step *step)
{
	struct uplink *uplink = &step->next;
	uint32_t asker = uplink->asker;

	if (!uplink->asking)
		return;
	uplink->asking = false;
	uplink->asker = NO_LEG;
	if (asker)
		tell(step, asker, UPLINK_TELL_REJECTED);
	if (!uplink->held_elsewhere)
		tell_all_but(step, NO_LEG, UPLINK_TELL_FREE);
}

static void on_anchor_state(struct uplink_step *step, bool busy)
{
	struct uplink *uplink = &step->next;

	uplink->held_elsewhere = busy;
	uplink->untouched = false;
	/* This has crossed our request, which may yet be granted. Its talker must not be thrown off. */
	if (uplink->asking)
		return;
	if (uplink->holder) {
		tell(step, uplink->holder, UPLINK_TELL_REVOKED);
		set_holder(step, NO_LEG);
	}
	tell_all_but(step, NO_LEG, busy ? UPLINK_TELL_SEIZED : UPLINK_TELL_FREE);
}

struct uplink_step uplink_step(struct uplink now, struct uplink_event event)
{
	struct uplink_step step = { .next = now };

	switch (event.type) {
	case UPLINK_REQUEST:
		on_request(&step, event.leg);
		break;
	case UPLINK_RELEASE:
	case UPLINK_LEG_LOST:
		on_release(&step, event.leg, event.type == UPLINK_LEG_LOST);
		break;
	case UPLINK_REVOKE:
	case UPLINK_ANCHOR_REVOKES:
		on_revoke(&step);
		break;
	case UPLINK_ORIGINATOR_AT:
		if (now.untouched) {
			step.next.holder = event.leg;
			step.next.held_elsewhere = false;
		}
		break;
	case UPLINK_ANCHOR_GRANTS:
		on_anchor_grants(&step);
		break;
	case UPLINK_ANCHOR_REJECTS:
	case UPLINK_ANCHOR_SILENT:
		on_anchor_rejects(&step);
		break;
	case UPLINK_ANCHOR_SEIZED:
	case UPLINK_ANCHOR_FREE:
		on_anchor_state(&step, event.type == UPLINK_ANCHOR_SEIZED);
		break;
	}
	return step;
}
