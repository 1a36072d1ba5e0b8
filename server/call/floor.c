#include "server/call/call.h"

static void no_activity(void *data)
{
	call_release(data, CAUSE_NO_ACTIVITY);
}

static void talked_too_long(void *data)
{
	struct call *call = data;

	LOG_CALL(call, LOGL_NOTICE, "the talker has reached the longest talk time");
	call_uplink(call, UPLINK_REVOKE, NO_LEG);
}

/* A grant can find its talker gone, if a seizure crossed the request. Nobody would ever release it. */
static void uplink_unanswered(void *data)
{
	struct call *call = data;

	if (call->talker.asked) {
		talker_stays_unknown(call);
		return;
	}
	LOG_CALL(call, LOGL_NOTICE, "%s",
		 call->uplink.asking ? "the anchor has not answered an uplink request"
				     : "no talker has taken the granted uplink");
	call_uplink(call, call->uplink.asking ? UPLINK_ANCHOR_SILENT : UPLINK_REVOKE, NO_LEG);
	if (call->grant_may_be_lost)
		call_uplink(call, UPLINK_REPEAT, NO_LEG);
}

void floor_init(struct call *call)
{
	call->uplink = (struct uplink){
		.is_relay = !call->is_anchor,
		.is_broadcast = call->ref.service == ASCI_VBS,
		.held_elsewhere = !call->is_anchor,
		.untouched = true,
	};
	osmo_timer_setup(&call->no_activity_timer, no_activity, call);
	osmo_timer_setup(&call->talk_timer, talked_too_long, call);
	osmo_timer_setup(&call->uplink_timer, uplink_unanswered, call);
	floor_update(call);
}

void floor_stop(struct call *call)
{
	osmo_timer_del(&call->no_activity_timer);
	osmo_timer_del(&call->talk_timer);
	osmo_timer_del(&call->uplink_timer);
}

static void run_while(struct osmo_timer_list *timer, bool condition, unsigned long ms)
{
	if (!condition || !osmo_timer_pending(timer))
		timer_start_ms(timer, condition ? ms : 0);
}

/* Of a talker behind a relay, the anchor knows only the first. The relay's own record has the others. */
static void name_talker(struct call *call, const struct leg *relay)
{
	const char *imsi = !relay ? call->talker.imsi : call->uplink.untouched ? call->originator.imsi : "";

	bridge_name_voice(call->bridge, relay ? relay->id : call->talker.voice,
			  imsi[0] ? imsi
			  : relay ? talloc_asprintf(OTC_SELECT, "a talker at %s", relay->name)
				  : "an unknown talker");
}

void floor_update(struct call *call)
{
	struct leg *holder = call_leg(call, call->uplink.holder);
	bool behind_relay = holder && holder->ops->kind == LEG_RELAY;
	bool awaits_talker = holder && holder->ops->kind == LEG_BSC && (!call->talker.confirmed || call->talker.asked);

	if (call->is_recorded)
		name_talker(call, behind_relay ? holder : NULL);
	bridge_give_floor(call->bridge, behind_relay ? holder->id : call->talker.voice);
	bridge_watch_speech(call->bridge, !call->is_anchor && !uplink_is_busy(&call->uplink));
	run_while(&call->uplink_timer, call->uplink.asking || awaits_talker, timer_ms(T_UPLINK));
	run_while(&call->talk_timer, call->is_anchor && holder, timer_ms(T_TALK));
	run_while(&call->no_activity_timer, call->is_anchor && !holder && !call->dispatcher_speaks,
		  call->no_activity_ms);
}

static void perform(struct call *call, const struct uplink_action *action)
{
	struct leg *leg;

	if (action->message == UPLINK_TELL_GRANTED)
		count(CTR_UPLINK_GRANTED);
	else if (action->message == UPLINK_TELL_REJECTED)
		count(CTR_UPLINK_REJECTED);
	else if (action->message == UPLINK_TELL_REVOKED)
		count(CTR_UPLINK_REVOKED);
	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops->uplink && uplink_action_is_for(action, leg->id, leg->ops->kind == LEG_ANCHOR))
			leg->ops->uplink(leg, action);
	}
}

/* The talker gets the priority that it had claimed, and goes on talking. */
static bool only_rises(const struct call *call, const struct uplink *next)
{
	return next->holder == call->uplink.holder && next->granted_at > call->uplink.granted_at &&
	       next->granted_at == call->talker.claimed;
}

static void note_changes(struct call *call, const struct uplink *next)
{
	if (uplink_has_talker(&call->uplink) && (call->talker.confirmed || !call->uplink.untouched) &&
	    next->priority > call->uplink.priority && !only_rises(call, next))
		count(CTR_UPLINK_PREEMPTED);
	if (call->is_anchor && next->holder != call->uplink.holder && !next->untouched) {
		const struct leg *holder = call_leg(call, next->holder);

		if (!holder)
			LOG_CALL(call, LOGL_INFO, "the uplink is free");
		else
			LOG_LEG(holder, LOGL_INFO, "has the uplink, priority %s", talker_priority_name(next->priority));
	}
	if (next->emergency != call->uplink.emergency) {
		LOG_CALL(call, LOGL_NOTICE, "emergency mode is %s", next->emergency ? "set" : "reset");
		call_review(call);
	}
}

void call_uplink_event(struct call *call, struct uplink_event event)
{
	struct uplink_step step = uplink_step(call->uplink, event);

	if (call->fi->state == CALL_N4_TERMINATING)
		return;
	if (only_rises(call, &step.next))
		step.talker_changed = false;
	if (event.type == UPLINK_RELEASE && !step.talker_changed) {
		count(CTR_UPLINK_STRAY_RELEASE);
		LOG_CALL(call, LOGL_INFO, "a release has come that is not the talker's");
	}
	/* TS 43.069 11.3.2: a broadcast lives only as long as its one talker. */
	if (call->uplink.is_broadcast && call->uplink.holder && step.talker_changed) {
		call_terminate(call, CAUSE_BROADCASTER_LEFT);
		return;
	}

	note_changes(call, &step.next);
	call->uplink = step.next;
	for (unsigned int i = 0; i < step.n_actions; i++)
		perform(call, &step.actions[i]);
	if (step.talker_changed) {
		call->talker = (struct talker){};
		call->turn++;
		osmo_timer_del(&call->uplink_timer);
		osmo_timer_del(&call->talk_timer);
		call_review(call);
	} else if (event.type == UPLINK_ANCHOR_SEIZED || event.type == UPLINK_ANCHOR_FREE) {
		call->talker.id.bits = 0;
	}
	floor_update(call);
}

void call_uplink(struct call *call, enum uplink_event_type type, uint32_t leg)
{
	call_uplink_event(call, (struct uplink_event){ .type = type, .leg = leg });
}

void call_seat_originator(struct call *call, uint32_t leg)
{
	call_uplink_event(call,
			  (struct uplink_event){ UPLINK_ORIGINATOR_AT, leg, true, call->originator.talker_priority });
}

void call_reset_emergency(struct call *call)
{
	call->reset_wanted = !call->is_anchor;
	if (call->is_anchor)
		call_uplink(call, UPLINK_RESET_EMERGENCY, NO_LEG);
	call_review(call);
}

void calls_repeat_uplink(uint32_t point_code)
{
	struct call *call;
	struct leg *leg;

	llist_for_each_entry(call, &all_calls, entry) {
		if (call_leg_at(call, LEG_ANCHOR, point_code)) {
			call->grant_may_be_lost = true;
			call_uplink(call, UPLINK_REPEAT, NO_LEG);
		} else if ((leg = call_leg_at(call, LEG_RELAY, point_code) ?: call_leg_at(call, LEG_BSC, point_code))) {
			call_uplink(call, UPLINK_REPEAT, leg->id);
		}
	}
}
