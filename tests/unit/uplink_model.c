#include "tests/unit/uplink_model.h"

#include <string.h>

enum {
	FREE,
	OURS,
	SEIZED
};
/* Upwards. Downwards a message is an enum uplink_message. Its priority is in the upper half. */
enum {
	REQUEST,
	RELEASE,
	CONFIRM
};
#define PLAIN_BSC 3
#define ANCHOR 0

struct uplink_step (*model_arbiter)(struct uplink now, struct uplink_event event) = uplink_step;

static const uint8_t upper_end[LINKS] = { ANCHOR, 1, 1, 2, ANCHOR, ANCHOR };
#define LEG(link) ((link) + 1)
#define LINK_TO_RELAY(msc) (BSCS + (msc) - 1)

static void push(struct queue *queue, unsigned int type, unsigned int priority)
{
	OSMO_ASSERT(queue->len < QUEUE_LEN);
	queue->messages[queue->len++] = type | priority << 4;
}

static uint8_t pop(struct queue *queue)
{
	uint8_t first = queue->messages[0];

	memmove(queue->messages, queue->messages + 1, QUEUE_LEN - 1);
	queue->messages[--queue->len] = 0;
	return first;
}

/* As server/call/bsc_uplink.c does. */
static void tell_bsc(struct model *model, unsigned int link, const struct uplink_action *action)
{
	const struct uplink *uplink = &model->mscs[upper_end[link]];
	bool is_anothers = uplink_is_busy(uplink) && uplink->holder != LEG(link), is_plain = link == PLAIN_BSC;
	enum uplink_message message = action->message == UPLINK_TELL_REVOKED ? UPLINK_TELL_SEIZED : action->message;

	if (message != UPLINK_TELL_DISPLACED && message != UPLINK_TELL_RESET)
		push(&model->down[link], message, is_plain ? 0 : action->priority);
	if (is_anothers && ((message == UPLINK_TELL_REJECTED && !action->priority) ||
			    (message == UPLINK_TELL_RESET && !is_plain && uplink_has_talker(uplink))))
		push(&model->down[link], UPLINK_TELL_SEIZED, is_plain ? 0 : uplink_state_action(uplink).priority);
}

static void arbitrate(struct model *model, unsigned int msc, struct uplink_event event)
{
	struct uplink_step step = model_arbiter(model->mscs[msc], event);

	model->mscs[msc] = step.next;
	model->confirmed[msc] &= !step.talker_changed;
	for (const struct uplink_action *action = step.actions; action < step.actions + step.n_actions; action++) {
		if (msc != ANCHOR && uplink_action_is_for(action, NO_LEG, true))
			push(&model->up[LINK_TO_RELAY(msc)], action->message == UPLINK_ASK_ANCHOR ? REQUEST : RELEASE,
			     action->priority);
		for (unsigned int link = 0; link < LINKS; link++) {
			if (upper_end[link] != msc || model->is_lost[link] ||
			    !uplink_action_is_for(action, LEG(link), false))
				continue;
			if (link < BSCS)
				tell_bsc(model, link, action);
			else if (action->message != UPLINK_TELL_DISPLACED)
				push(&model->down[link], action->message, action->priority);
		}
	}
}

static void deliver_up(struct model *model, unsigned int link)
{
	uint8_t message = pop(&model->up[link]), type = message & 15, msc = upper_end[link];

	if (type == CONFIRM)
		model->confirmed[msc] |= model->mscs[msc].holder == LEG(link) &&
					 (!model->mscs[msc].granted_at || model->mscs[msc].granted_at == message >> 4);
	else
		arbitrate(model, msc,
			  (struct uplink_event){ type == REQUEST ? UPLINK_REQUEST : UPLINK_RELEASE, LEG(link),
						 link != PLAIN_BSC, message >> 4 });
}

static void set_uplink(struct model_bsc *bsc, uint8_t uplink, uint8_t priority, bool acknowledged)
{
	bsc->uplink = uplink;
	bsc->priority = priority;
	bsc->acknowledged = acknowledged;
}

static void bsc_receive(struct model *model, unsigned int link, uint8_t type, uint8_t priority)
{
	struct model_bsc *bsc = &model->bscs[link];
	bool awaits_it =
		priority ? bsc->claim == priority : bsc->uplink == OURS && !bsc->priority && !bsc->acknowledged;

	if (type == UPLINK_TELL_GRANTED || type == UPLINK_TELL_REJECTED)
		bsc->unanswered &= ~(1 << priority);
	if (type == UPLINK_TELL_GRANTED && awaits_it) {
		set_uplink(bsc, OURS, priority, true);
		push(&model->up[link], CONFIRM, priority);
	} else if (type == UPLINK_TELL_REJECTED && !priority && bsc->uplink == OURS && !bsc->priority) {
		set_uplink(bsc, FREE, 0, false);
	} else if (type == UPLINK_TELL_SEIZED) {
		set_uplink(bsc, SEIZED, priority, false);
	} else if (type == UPLINK_TELL_FREE && bsc->uplink == SEIZED) {
		set_uplink(bsc, FREE, 0, false);
	}
	if (type == UPLINK_TELL_SEIZED ? priority >= bsc->claim : type != UPLINK_TELL_FREE && priority == bsc->claim)
		bsc->claim = 0;
}

static void deliver_down(struct model *model, unsigned int link)
{
	static const enum uplink_event_type events[] = {
		[UPLINK_TELL_GRANTED] = UPLINK_ANCHOR_GRANTS,  [UPLINK_TELL_REJECTED] = UPLINK_ANCHOR_REJECTS,
		[UPLINK_TELL_REVOKED] = UPLINK_ANCHOR_REVOKES, [UPLINK_TELL_SEIZED] = UPLINK_ANCHOR_SEIZED,
		[UPLINK_TELL_FREE] = UPLINK_ANCHOR_FREE,       [UPLINK_TELL_RESET] = UPLINK_RESET_EMERGENCY,
	};
	uint8_t message = pop(&model->down[link]);

	if (link < BSCS)
		bsc_receive(model, link, message & 15, message >> 4);
	else
		arbitrate(model, link - BSCS + 1,
			  (struct uplink_event){ events[message & 15], NO_LEG, true, message >> 4 });
}

static bool press(struct model *model, unsigned int link, uint8_t priority)
{
	struct model_bsc *bsc = &model->bscs[link];

	if (!model->presses_left || (priority ? link == PLAIN_BSC || priority <= OSMO_MAX(bsc->priority, bsc->claim)
					      : bsc->uplink != FREE || bsc->claim))
		return false;
	/* BSSMAP does not say which request a confirmation belongs to. So we assume that a BSC has had its answers
	 * before its mobiles ask again, unless for a higher priority. */
	if (bsc->unanswered >> priority)
		return false;
	model->presses_left--;
	if (priority)
		bsc->claim = priority;
	else
		set_uplink(bsc, OURS, 0, false);
	bsc->unanswered |= 1 << priority;
	push(&model->up[link], REQUEST, priority);
	return true;
}

static bool release(struct model *model, unsigned int link)
{
	if (!model->bscs[link].acknowledged)
		return false;
	push(&model->up[link], RELEASE, model->bscs[link].priority);
	set_uplink(&model->bscs[link], FREE, 0, false);
	return true;
}

static void cut_off(struct model *model, unsigned int link)
{
	model->is_lost[link] = true;
	model->up[link] = model->down[link] = (struct queue){};
	if (link < BSCS)
		model->bscs[link] = (struct model_bsc){};
}

static void lose(struct model *model, unsigned int link)
{
	cut_off(model, link);
	for (unsigned int below = 0; link >= BSCS && below < BSCS; below++) {
		if (upper_end[below] == link - BSCS + 1)
			cut_off(model, below);
	}
	arbitrate(model, upper_end[link], (struct uplink_event){ .type = UPLINK_LEG_LOST, .leg = LEG(link) });
}

static bool is_alive(const struct model *model, unsigned int msc)
{
	return msc == ANCHOR || !model->is_lost[LINK_TO_RELAY(msc)];
}

static bool is_settled(const struct model *model)
{
	for (unsigned int link = 0; link < LINKS; link++) {
		if (model->up[link].len || model->down[link].len)
			return false;
	}
	return true;
}

static bool has_own_talker(const struct model *model, unsigned int msc)
{
	return is_alive(model, msc) && model->mscs[msc].holder && model->mscs[msc].holder <= LEG(BSCS - 1);
}

/* The timer that takes back a grant which has found no talker is far longer than any queue. */
static bool grant_times_out(const struct model *model, unsigned int msc)
{
	return is_settled(model) && has_own_talker(model, msc) && !model->confirmed[msc];
}

/* Down each link, and then from each relay to the anchor. Nothing has been lost, so it must do no harm. */
static bool repeat(struct model *model, unsigned int way)
{
	bool is_down = way < LINKS;
	unsigned int msc = is_down ? upper_end[way] : way - LINKS + 1;

	if (!is_alive(model, msc))
		return false;
	arbitrate(model, msc, (struct uplink_event){ .type = UPLINK_REPEAT, .leg = is_down ? LEG(way) : NO_LEG });
	return true;
}

/* The loss of a leg, the revocation of a talker by any MSC, the reset of the emergency mode, or a repetition. */
static bool fault(struct model *model, unsigned int which)
{
	if (!model->faults_left--)
		return false;
	if (which > LINKS + MSCS)
		return repeat(model, which - (LINKS + MSCS + 1));
	if (which < LINKS && !model->is_lost[which])
		lose(model, which);
	else if (which >= LINKS && which < LINKS + MSCS && is_alive(model, which - LINKS) &&
		 model->mscs[which - LINKS].holder)
		arbitrate(model, which - LINKS, (struct uplink_event){ .type = UPLINK_REVOKE });
	else if (which == LINKS + MSCS && model->mscs[ANCHOR].emergency)
		arbitrate(model, ANCHOR, (struct uplink_event){ .type = UPLINK_RESET_EMERGENCY });
	else
		return false;
	return true;
}

static bool make_move(struct model *model, unsigned int move)
{
	if (move < 2 * LINKS) {
		if (!(move % 2 ? model->up : model->down)[move / 2].len)
			return false;
		(move % 2 ? deliver_up : deliver_down)(model, move / 2);
		return true;
	}
	move -= 2 * LINKS;
	if (move < 4 * BSCS)
		return !model->is_lost[move / 4] &&
		       (move % 4 == 3 ? release(model, move / 4) : press(model, move / 4, move % 4));
	move -= 4 * BSCS;
	if (move >= MSCS)
		return fault(model, move - MSCS);
	if (!grant_times_out(model, move))
		return false;
	arbitrate(model, move, (struct uplink_event){ .type = UPLINK_REVOKE });
	return true;
}

/* A BSC that waits for nothing, and whose mobiles can do no more, sends nothing. So it does not matter
 * when it gets its messages, and one order stands for all. */
bool model_move(struct model *model, unsigned int move)
{
	if (!make_move(model, move))
		return false;
	for (unsigned int link = 0; link < BSCS && !model->presses_left; link++) {
		while (model->down[link].len && !model->bscs[link].unanswered && !model->bscs[link].acknowledged)
			deliver_down(model, link);
	}
	return true;
}

void model_init(struct model *model, unsigned int presses, unsigned int faults)
{
	memset(model, 0, sizeof(*model));
	model->presses_left = presses;
	model->faults_left = faults;
	for (unsigned int msc = 1; msc < MSCS; msc++)
		model->mscs[msc].is_relay = true;
}

static bool is_about_to_be_stopped(const struct queue *queue)
{
	for (unsigned int i = 0; i < queue->len; i++) {
		if ((queue->messages[i] & 15) == UPLINK_TELL_SEIZED || (queue->messages[i] & 15) == UPLINK_TELL_REVOKED)
			return true;
	}
	return false;
}

static const char *check_settled(const struct model *model)
{
	const struct uplink *anchor = &model->mscs[ANCHOR];
	unsigned int talkers = 0;

	for (unsigned int msc = 1; msc < MSCS; msc++) {
		const struct uplink *relay = &model->mscs[msc];

		if (is_alive(model, msc) &&
		    (relay->asking || uplink_has_talker(relay) != !!anchor->holder ||
		     relay->priority != anchor->priority || relay->emergency != anchor->emergency))
			return "a relay disagrees with the anchor";
	}
	for (unsigned int link = 0; link < BSCS; link++) {
		const struct model_bsc *bsc = &model->bscs[link];

		if (model->is_lost[link])
			continue;
		if (bsc->unanswered)
			return "a request is not answered";
		if ((bsc->uplink == FREE) != !anchor->holder ||
		    bsc->acknowledged != (model->mscs[upper_end[link]].holder == LEG(link)) ||
		    (link != PLAIN_BSC && bsc->uplink == SEIZED && bsc->priority != anchor->priority))
			return "a BSC disagrees with the anchor";
		talkers += bsc->acknowledged;
	}
	return talkers == !!anchor->holder ? NULL : "the uplink is stuck";
}

const char *model_check(const struct model *model)
{
	/* Each bridge takes only its MSC's holder. So a second source is a relay's that the anchor has not chosen. */
	for (unsigned int msc = 1; msc < MSCS; msc++) {
		if (has_own_talker(model, msc) && model->mscs[ANCHOR].holder != LEG(LINK_TO_RELAY(msc)) &&
		    !is_about_to_be_stopped(&model->down[LINK_TO_RELAY(msc)]))
			return "a second source is heard";
	}
	for (unsigned int msc = 0; msc < MSCS; msc++) {
		if (!is_settled(model) || grant_times_out(model, msc))
			return NULL;
	}
	return check_settled(model);
}
