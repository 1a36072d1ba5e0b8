#include "server/call/uplink.h"

static void tell(struct uplink_step *step, uint32_t leg, enum uplink_message message, enum talker_priority priority)
{
	OSMO_ASSERT(step->n_actions < ARRAY_SIZE(step->actions));
	step->actions[step->n_actions++] = (struct uplink_action){ message, leg, false, priority };
}

static void tell_all_but(struct uplink_step *step, uint32_t leg, enum uplink_message message,
			 enum talker_priority priority)
{
	tell(step, leg, message, priority);
	step->actions[step->n_actions - 1].to_others = true;
}

static void tell_state_to_all_but(struct uplink_step *step, uint32_t leg)
{
	struct uplink_action state = uplink_state_action(&step->next);

	tell_all_but(step, leg, state.message, state.priority);
}

static void set_priority(struct uplink *uplink, enum talker_priority priority)
{
	uplink->priority = uplink->granted_at = priority;
	uplink->emergency |= priority == TALKER_EMERGENCY;
}

static void set_holder(struct uplink_step *step, uint32_t leg, enum talker_priority priority)
{
	step->next.holder = leg;
	step->next.untouched = false;
	set_priority(&step->next, priority);
	step->talker_changed = true;
}

static void grant(struct uplink_step *step, struct uplink_claim claim, bool others_know)
{
	uint32_t displaced = step->next.holder;

	set_holder(step, claim.leg, claim.priority);
	tell(step, claim.leg, UPLINK_TELL_GRANTED, claim.priority);
	if (!others_know)
		tell_state_to_all_but(step, claim.leg);
	if (displaced && displaced != claim.leg)
		tell(step, displaced, UPLINK_TELL_DISPLACED, claim.priority);
}

static void reject(struct uplink_step *step, struct uplink_claim claim)
{
	if (claim.leg)
		tell(step, claim.leg, UPLINK_TELL_REJECTED, claim.priority);
}

static void wait_for_turn(struct uplink_step *step, struct uplink_claim claim)
{
	struct uplink *uplink = &step->next;

	if (uplink->asker.leg == claim.leg && uplink->asker.priority == claim.priority)
		return;
	if (claim.priority <= OSMO_MAX(uplink->asker.priority, uplink->next.priority)) {
		reject(step, claim);
		return;
	}
	reject(step, uplink->next);
	uplink->next = claim;
}

static void on_request(struct uplink_step *step, struct uplink_claim claim)
{
	struct uplink *uplink = &step->next;
	bool has_talker = uplink_has_talker(uplink);

	if (uplink->asking) {
		wait_for_turn(step, claim);
	} else if (!uplink->is_broadcast && uplink->holder == claim.leg && uplink->granted_at == claim.priority &&
		   uplink->priority == claim.priority) {
		/* The holder asks again if a seizure that crossed its request threw its first talker off. */
		grant(step, claim, true);
	} else if (uplink->is_broadcast || (has_talker && claim.priority <= uplink->priority)) {
		reject(step, claim);
	} else if (!uplink->is_relay) {
		grant(step, claim, false);
	} else {
		uplink->asking = true;
		uplink->asker = claim;
		tell(step, NO_LEG, UPLINK_ASK_ANCHOR, claim.priority);
		/* A talker goes on until the anchor has decided. */
		if (!has_talker)
			tell_state_to_all_but(step, claim.leg);
	}
}

static void set_free(struct uplink_step *step, uint32_t leg_that_knows)
{
	/* After a reset, our request need not be above the talker's grant. The anchor would then take the
	 * release for that of the new talker, who replaces this one anyway. */
	bool is_superseded = step->next.asking && step->next.asker.priority <= step->next.granted_at;

	if (step->next.is_relay && !is_superseded)
		tell(step, NO_LEG, UPLINK_RELEASE_TO_ANCHOR, step->next.granted_at);
	set_holder(step, NO_LEG, TALKER_NORMAL);
	tell_state_to_all_but(step, step->next.asking ? step->next.asker.leg : leg_that_knows);
}

static void on_revoke(struct uplink_step *step)
{
	if (!step->next.holder)
		return;
	tell(step, step->next.holder, UPLINK_TELL_REVOKED, TALKER_NORMAL);
	set_free(step, NO_LEG);
}

/* Within one leg, only the priority tells the talker's release from that of one whom it displaced. */
static void on_release(struct uplink_step *step, struct uplink_event event)
{
	struct uplink *uplink = &step->next;

	if (uplink->holder == event.leg && (!event.has_priority || event.priority == uplink->granted_at)) {
		set_free(step, event.leg);
	} else if (uplink->asker.leg == event.leg &&
		   (!event.has_priority || event.priority == uplink->asker.priority)) {
		/* The anchor's answer is still to come, and until then nobody may ask. */
		uplink->asker.leg = NO_LEG;
		tell(step, event.leg, UPLINK_TELL_SEIZED, uplink_state_action(uplink).priority);
	} else if (uplink->holder == event.leg && event.priority >= uplink->priority) {
		/* After a reset or a revocation we cannot tell whose it is. This way nobody is left. */
		on_revoke(step);
	}
}

static void on_leg_lost(struct uplink_step *step, uint32_t leg)
{
	if (step->next.asker.leg == leg)
		step->next.asker.leg = NO_LEG;
	if (step->next.next.leg == leg)
		step->next.next = (struct uplink_claim){};
	if (step->next.holder == leg)
		set_free(step, leg);
}

static void on_originator_at(struct uplink_step *step, struct uplink_event event)
{
	if (!step->next.untouched)
		return;
	step->next.holder = event.leg;
	step->next.held_elsewhere = false;
	if (event.priority > step->next.priority) {
		set_priority(&step->next, event.priority);
		tell_state_to_all_but(step, event.leg);
	}
}

static void on_handed_over(struct uplink_step *step, uint32_t leg)
{
	uint32_t earlier = step->next.holder;

	if (!earlier || earlier == leg)
		return;
	step->next.holder = leg;
	tell(step, earlier, UPLINK_TELL_SEIZED, step->next.priority);
}

static void on_reset(struct uplink_step *step)
{
	if (!step->next.emergency)
		return;
	step->next.emergency = false;
	if (step->next.priority == TALKER_EMERGENCY)
		step->next.priority = TALKER_NORMAL;
	tell_all_but(step, NO_LEG, UPLINK_TELL_RESET, step->next.priority);
}

/* A lost request or answer is a matter for the timers. Nothing but this would mend a lost state or release. */
static void on_repeat(struct uplink_step *step, uint32_t leg)
{
	const struct uplink *uplink = &step->next;
	struct uplink_action state = uplink_state_action(uplink);

	if (uplink->untouched)
		return;
	/* With the highest priority it frees whatever the anchor takes to be ours. */
	if (!leg && !uplink->holder && !uplink->asking)
		tell(step, NO_LEG, UPLINK_RELEASE_TO_ANCHOR, TALKER_EMERGENCY);
	if (leg && leg != uplink->holder && leg != uplink->asker.leg && leg != uplink->next.leg)
		tell(step, leg, state.message, state.priority);
}

static struct uplink_claim end_asking(struct uplink *uplink)
{
	struct uplink_claim asker = uplink->asker;

	uplink->asking = false;
	uplink->asker = (struct uplink_claim){};
	return asker;
}

static void take_next_request(struct uplink_step *step)
{
	struct uplink_claim next = step->next.next;

	if (step->next.asking || !next.leg)
		return;
	step->next.next = (struct uplink_claim){};
	on_request(step, next);
}

static void on_anchor_grants(struct uplink_step *step, struct uplink_event event)
{
	struct uplink *uplink = &step->next;
	enum talker_priority priority = event.has_priority ? event.priority
					: uplink->asking   ? uplink->asker.priority
							   : uplink->granted_at;
	struct uplink_claim asker = {};

	if (uplink->asking && uplink->asker.priority == priority)
		asker = end_asking(uplink);
	uplink->held_elsewhere = false;
	if (asker.leg) {
		grant(step, asker, priority == TALKER_NORMAL && !uplink->holder);
	} else if (!uplink->holder || uplink->granted_at != priority) {
		/* Nobody here wants it any more, but the anchor has displaced our talker for it. */
		if (uplink->holder)
			tell(step, uplink->holder, UPLINK_TELL_REVOKED, TALKER_NORMAL);
		set_priority(uplink, priority);
		set_free(step, NO_LEG);
	}
}

static void on_anchor_rejects(struct uplink_step *step)
{
	struct uplink *uplink = &step->next;
	struct uplink_claim asker;

	if (!uplink->asking)
		return;
	asker = end_asking(uplink);
	reject(step, asker);
	if (!uplink->holder && (!uplink->held_elsewhere || uplink->priority || asker.priority))
		tell_state_to_all_but(step, NO_LEG);
}

static void on_anchor_state(struct uplink_step *step, bool busy, enum talker_priority priority)
{
	struct uplink *uplink = &step->next;
	bool had_holder = uplink->holder;

	if (had_holder) {
		tell(step, uplink->holder, UPLINK_TELL_REVOKED, priority);
		set_holder(step, NO_LEG, priority);
	}
	uplink->held_elsewhere = busy;
	uplink->untouched = false;
	set_priority(uplink, priority);
	/* This has crossed our request, which may yet be granted. Its talker must not be thrown off. */
	if (!uplink->asking)
		tell_state_to_all_but(step, NO_LEG);
}

struct uplink_step uplink_step(struct uplink now, struct uplink_event event)
{
	struct uplink_step step = { .next = now };

	switch (event.type) {
	case UPLINK_REQUEST:
		on_request(&step, (struct uplink_claim){ event.leg, event.priority });
		break;
	case UPLINK_RELEASE:
		on_release(&step, event);
		break;
	case UPLINK_LEG_LOST:
		on_leg_lost(&step, event.leg);
		break;
	case UPLINK_REVOKE:
	case UPLINK_ANCHOR_REVOKES:
		on_revoke(&step);
		break;
	case UPLINK_ORIGINATOR_AT:
		on_originator_at(&step, event);
		break;
	case UPLINK_HANDED_OVER:
		on_handed_over(&step, event.leg);
		break;
	case UPLINK_REPEAT:
		on_repeat(&step, event.leg);
		break;
	case UPLINK_RESET_EMERGENCY:
		on_reset(&step);
		break;
	case UPLINK_ANCHOR_GRANTS:
		on_anchor_grants(&step, event);
		break;
	case UPLINK_ANCHOR_REJECTS:
	case UPLINK_ANCHOR_SILENT:
		on_anchor_rejects(&step);
		break;
	case UPLINK_ANCHOR_SEIZED:
		on_anchor_state(&step, true, event.priority);
		break;
	case UPLINK_ANCHOR_FREE:
		on_anchor_state(&step, false, TALKER_NORMAL);
		break;
	}
	take_next_request(&step);
	return step;
}
