/* In the anchor, one instance for each relay of a call (3GPP TS 43.068 11.4): its MAP dialogue, and
 * the speech link to its group call number. A relay that fails is out of the call until a later try
 * brings it back. */
#include "server/inter_msc/relay_leg.h"

#include <string.h>

#include "server/call/dial_plan.h"

enum relay_state {
	ST_DOWN,
	ST_PREPARING,
	ST_CONNECTING,
	ST_ACTIVE,
};

enum relay_event {
	EV_PREPARED,
	EV_REFUSED,
	EV_END_SIGNAL,
	EV_SIGNALLING,
};

static const struct value_string event_names[] = {
	OSMO_VALUE_STRING(EV_PREPARED),
	OSMO_VALUE_STRING(EV_REFUSED),
	OSMO_VALUE_STRING(EV_END_SIGNAL),
	OSMO_VALUE_STRING(EV_SIGNALLING),
	{},
};

/* An STP need not tell us of a relay's restart, in which our Begin is lost. So a relay that has been quick in this call
 * gets only a fifth of `timer prepare` at the first tries to bring it back. */
#define QUICK_SHARE 5
#define QUICK_TRIES 3

static const struct osmo_tdef_state_timeout timeouts[32] = {
	[ST_CONNECTING] = { .T = T_ANSWER },
};

struct relay_leg {
	struct leg leg;
	struct map_dialogue *dialogue;
	struct sip_session *link;
	int8_t end_signal_id;
	uint8_t failures;
	int64_t asked_us;
	bool was_quick;
	/* Of the server with which we have the dialogue. */
	long term;
	/* What the relay has from us, or we from it. */
	bool knows_originator, told_unmuted;
	/* We have told it of the uplink before its end signal. */
	bool was_told_early;
};

/* TS 29.002 has no group call signalling for a broadcast, which has no uplink to manage. */
static void forward(struct relay_leg *relay, struct map_op op)
{
	op.type = TCAP_INVOKE;
	op.code = MAP_FORWARD_GROUP_CALL_SIGNALLING;
	if (relay->leg.fi->state < ST_CONNECTING || relay->leg.call->ref.service != ASCI_VGCS)
		return;
	relay->was_told_early |= relay->leg.fi->state == ST_CONNECTING;
	map_dialogue_send(relay->dialogue, &op);
}

static void send_signal(struct relay_leg *relay, enum map_signal signal, enum talker_priority priority)
{
	bool names_talker = signal & (MAP_UPLINK_REQUEST_ACK | MAP_UPLINK_REJECT_COMMAND | MAP_UPLINK_SEIZED_COMMAND);

	forward(relay,
		(struct map_op){ .signals = signal, .has_talker_priority = names_talker, .talker_priority = priority });
}

static void tell_uplink(struct leg *leg, const struct uplink_action *action)
{
	static const enum map_signal signals[] = {
		[UPLINK_TELL_GRANTED] = MAP_UPLINK_REQUEST_ACK,	    [UPLINK_TELL_REJECTED] = MAP_UPLINK_REJECT_COMMAND,
		[UPLINK_TELL_REVOKED] = MAP_UPLINK_RELEASE_COMMAND, [UPLINK_TELL_SEIZED] = MAP_UPLINK_SEIZED_COMMAND,
		[UPLINK_TELL_FREE] = MAP_UPLINK_RELEASE_INDICATION, [UPLINK_TELL_RESET] = MAP_EMERGENCY_RESET,
	};
	struct relay_leg *relay = (struct relay_leg *)leg;

	if (action->message == UPLINK_TELL_GRANTED)
		relay->told_unmuted = false;
	if (signals[action->message])
		send_signal(relay, signals[action->message],
			    action->message == UPLINK_TELL_REJECTED ? leg->call->uplink.priority : action->priority);
}

/* What prepareGroupCall could not say, and what has changed since. A relay learns of the emergency
 * mode only from a talker of that priority, so it is shown one for a moment. */
static void catch_up(struct relay_leg *relay)
{
	const struct uplink *uplink = &relay->leg.call->uplink;
	struct uplink_action state = uplink_state_action(uplink);

	if (uplink->untouched && (uplink->holder == relay->leg.id || uplink->priority == TALKER_NORMAL))
		return;
	if (uplink->emergency && uplink->priority != TALKER_EMERGENCY)
		send_signal(relay, MAP_UPLINK_SEIZED_COMMAND, TALKER_EMERGENCY);
	tell_uplink(&relay->leg, &state);
}

static void review(struct leg *leg)
{
	struct relay_leg *relay = (struct relay_leg *)leg;
	struct call *call = leg->call;
	struct map_op op = {};

	if (leg->fi->state != ST_ACTIVE)
		return;
	if (!relay->knows_originator && call->originator.imsi[0]) {
		relay->knows_originator = true;
		OSMO_STRLCPY_ARRAY(op.imsi, call->originator.imsi);
		op.talker_priority = call->uplink.untouched ? call->uplink.priority : TALKER_NORMAL;
		op.has_talker_priority = op.talker_priority;
	}
	if (call->uplink.holder == leg->id && relay->told_unmuted != !!call->unmute_requests) {
		relay->told_unmuted = call->unmute_requests;
		op.has_attributes = true;
		op.attributes = OSMO_GSM44068_UA_UPLINK_ATTACHED | OSMO_GSM44068_COMM_T |
				(relay->told_unmuted ? OSMO_GSM44068_DA_DOWNLINK_ATTACHED : 0);
		/* After the first turn, only the relay knows who talks. */
		if (call->uplink.untouched)
			op.attributes |= OSMO_GSM44068_OI_MS_IS_ORIGINATOR;
	}
	if (call->uplink.holder != leg->id && leg_take_talker_id(leg))
		op.talker_id = call->talker.id;
	if (op.imsi[0] || op.has_attributes || op.talker_id.bits)
		forward(relay, op);
}

static void disconnect(struct relay_leg *relay, enum q850_cause cause)
{
	if (relay->dialogue)
		map_dialogue_abort(relay->dialogue, TCAP_USER_CALL_RELEASE);
	if (relay->link)
		sip_end(relay->link, cause);
	relay->dialogue = NULL;
	relay->link = NULL;
}

static void fail(struct relay_leg *relay, const char *reason)
{
	struct leg *leg = &relay->leg;

	LOG_LEG(leg, relay->failures ? LOGL_DEBUG : LOGL_ERROR, "out of the call: %s", reason);
	count(CTR_MAP_RELAY_FAILED);
	disconnect(relay, Q850_TEMPORARY_FAILURE);
	leg_drop_media(leg);
	leg->parts_up = leg->parts_waiting = 0;
	osmo_fsm_inst_state_chg_ms(leg->fi, ST_DOWN, retry_delay_ms(&relay->failures), T_RETRY);
	call_review(leg->call);
	call_uplink(leg->call, UPLINK_LEG_LOST, leg->id);
}

static void link_media(void *owner, const struct rtp_peer *peer)
{
	struct leg *leg = owner;

	leg_set_media(leg, peer, SPEECH_WITH_FLOOR, leg->id);
}

static void link_ended(void *owner, enum q850_cause cause)
{
	struct relay_leg *relay = owner;

	relay->link = NULL;
	fail(relay, talloc_asprintf(OTC_SELECT, "its speech link has ended with cause %d", cause));
}

static const struct sip_session_ops link_ops = { .media = link_media, .ended = link_ended };

static void in_preparing(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	const struct map_op *op = data;
	struct relay_leg *relay = fi->priv;
	struct call *call = relay->leg.call;
	struct sip_invite invite;

	if (event == EV_REFUSED) {
		fail(relay, op->type == TCAP_ERROR ? get_value_string(map_error_names, op->code)
						   : "prepareGroupCall rejected");
		return;
	}
	if (!dial_plan_invite(&invite, gcr_find_msc(msc_gcr(), relay->leg.point_code), op->group_call_number, call->ref,
			      bridge_address(call->bridge))) {
		fail(relay, "it has, or we have, no SIP URI in the register");
		return;
	}
	relay->was_quick =
		(unsigned long)(call_record_now_us() - relay->asked_us) / 1000 < timer_ms(T_PREPARE) / QUICK_SHARE;
	invite.called_nature = op->number_nature;
	fsm_enter(fi, ST_CONNECTING, timeouts);
	relay->link = sip_invite(msc.sip, &invite, &link_ops, relay);
	catch_up(relay);
}

static void take_originator(struct relay_leg *relay, const struct map_op *op)
{
	struct call *call = relay->leg.call;

	if (op->imsi[0]) {
		OSMO_STRLCPY_ARRAY(call->originator.imsi, op->imsi);
		relay->knows_originator = true;
		floor_update(call);
	}
	if (op->talker_priority > call->originator.talker_priority && call->ref.service == ASCI_VGCS) {
		call->originator.talker_priority = op->talker_priority;
		call_seat_originator(call, relay->leg.id);
	}
}

static void receive_end_signal(struct relay_leg *relay, const struct map_op *op)
{
	struct call *call = relay->leg.call;

	fsm_enter(relay->leg.fi, ST_ACTIVE, timeouts);
	relay->end_signal_id = op->invoke_id;
	if (relay->failures)
		LOG_LEG(&relay->leg, LOGL_INFO, "is in the call now");
	relay->failures = 0;
	relay->leg.parts_waiting = 0;
	relay->leg.parts_up = 1;
	/* Only the relay whose set-up we accepted can name the originator. */
	if (call->originator.relay == relay->leg.id)
		take_originator(relay, op);
	/* 11.5: a relay need not listen before this. To the holder, a seizure would be the end of its turn. */
	if (relay->was_told_early && call->uplink.holder != relay->leg.id)
		catch_up(relay);
	call_review(call);
}

static void in_dialogue(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	const struct map_op *op = data;
	struct relay_leg *relay = fi->priv;
	struct call *call = relay->leg.call;

	if (op->talker_id.bits && call->uplink.holder == relay->leg.id)
		talker_set_id(call, &op->talker_id);
	if (event == EV_END_SIGNAL) {
		receive_end_signal(relay, op);
		return;
	}
	if (op->signals & MAP_RELEASE_GROUP_CALL)
		call_release(call, CAUSE_ORIGINATOR);
	if (op->signals & MAP_UPLINK_RELEASE_INDICATION)
		call_uplink_event(call, e_uplink_event(op, UPLINK_RELEASE, relay->leg.id));
	if (op->signals & MAP_UPLINK_REQUEST)
		call_uplink_event(call, e_uplink_event(op, UPLINK_REQUEST, relay->leg.id));
	if (op->signals & MAP_EMERGENCY_RESET)
		call_uplink(call, UPLINK_RESET_EMERGENCY, NO_LEG);
}

static int event_for(const struct map_op *op)
{
	if (op->type == TCAP_ERROR || op->type == TCAP_REJECT)
		return op->is_stray ? -1 : EV_REFUSED;
	if (op->type == TCAP_RESULT)
		return op->code == MAP_PREPARE_GROUP_CALL ? EV_PREPARED : -1;
	if (op->code == MAP_SEND_GROUP_CALL_END_SIGNAL)
		return EV_END_SIGNAL;
	return op->code == MAP_PROCESS_GROUP_CALL_SIGNALLING ? EV_SIGNALLING : -1;
}

static void received(void *owner, const struct map_op *op)
{
	struct relay_leg *relay = owner;

	if (event_for(op) < 0 || !fsm_offer(relay->leg.fi, event_for(op), op))
		e_unexpected(relay->dialogue, op);
}

static void closed(void *owner, bool aborted)
{
	struct relay_leg *relay = owner;

	relay->dialogue = NULL;
	fail(relay, aborted ? "it has aborted, or is out of reach" : "it has ended the dialogue");
}

static const struct map_dialogue_ops dialogue_ops = { .received = received, .closed = closed };

static long term_of(const struct leg *leg)
{
	const struct gcr_msc *entry = gcr_find_msc(msc_gcr(), leg->point_code);

	return entry ? entry->term : 0;
}

static void prepare(struct relay_leg *relay)
{
	struct call *call = relay->leg.call;
	struct map_op invoke = {
		.type = TCAP_INVOKE,
		.code = MAP_PREPARE_GROUP_CALL,
		.prepare = {
			.ref = call->ref,
			.priority = call->priority,
			.uplink_free = !call->uplink.holder,
			.cipher = 1 << call->key.algorithm,
			.has_key = call->key.algorithm,
			.key_number = call->key.id,
		},
	};

	memcpy(invoke.prepare.vstk, call->key.vstk, sizeof(call->key.vstk));
	memcpy(invoke.prepare.vstk_rand, call->key.rand, sizeof(call->key.rand));

	relay->knows_originator = relay->told_unmuted = relay->was_told_early = relay->leg.knows_talker = false;
	relay->leg.parts_waiting = 1;
	/* A term is the time of a takeover. News of one that came before this dialogue must not end it. */
	relay->term = OSMO_MAX(term_of(&relay->leg), call_record_now_us() / 1000);
	relay->asked_us = call_record_now_us();
	osmo_fsm_inst_state_chg_ms(relay->leg.fi, ST_PREPARING,
				   timer_ms(T_PREPARE) /
					   (relay->was_quick && relay->failures <= QUICK_TRIES ? QUICK_SHARE : 1),
				   T_PREPARE);
	relay->dialogue = map_dialogue_begin(e_map, relay->leg.point_code, &invoke, &dialogue_ops, relay);
}

static int timer_expired(struct osmo_fsm_inst *fi)
{
	if (fi->state == ST_DOWN)
		prepare(fi->priv);
	else
		fail(fi->priv,
		     fi->state == ST_PREPARING ? "no answer to prepareGroupCall" : "no sendGroupCallEndSignal");
	return 0;
}

static const struct osmo_fsm_state states[] = {
	[ST_DOWN] = {
		.name = "down",
		.out_state_mask = S(ST_PREPARING),
	},
	[ST_PREPARING] = {
		.name = "preparing",
		.in_event_mask = S(EV_PREPARED) | S(EV_REFUSED),
		.out_state_mask = S(ST_DOWN) | S(ST_PREPARING) | S(ST_CONNECTING),
		.action = in_preparing,
	},
	[ST_CONNECTING] = {
		.name = "connecting",
		.in_event_mask = S(EV_END_SIGNAL) | S(EV_SIGNALLING),
		.out_state_mask = S(ST_DOWN) | S(ST_ACTIVE),
		.action = in_dialogue,
	},
	[ST_ACTIVE] = {
		.name = "active",
		.in_event_mask = S(EV_SIGNALLING),
		.out_state_mask = S(ST_DOWN),
		.action = in_dialogue,
	},
};

DEFINE_FSM(relay_fsm, .name = "relay_leg", .log_subsys = DMAP, .event_names = event_names, .timer_cb = timer_expired);

/* Before sendGroupCallEndSignal there is nothing to acknowledge, so the dialogue is aborted. */
static void release(struct leg *leg, enum call_cause cause)
{
	struct relay_leg *relay = (struct relay_leg *)leg;
	struct map_op result = { .type = TCAP_RESULT,
				 .code = MAP_SEND_GROUP_CALL_END_SIGNAL,
				 .invoke_id = relay->end_signal_id };

	if (leg->fi->state == ST_ACTIVE) {
		map_dialogue_end(relay->dialogue, &result);
		relay->dialogue = NULL;
	}
	disconnect(relay, call_cause(cause)->q850);
	leg_free(leg);
}

static const struct leg_ops leg_ops = {
	.kind = LEG_RELAY, .uplink = tell_uplink, .review = review, .release = release
};

void relay_legs_start(struct call *call, const struct gcr_area *area, const struct gcr_msc *origin)
{
	struct leg *leg;

	for (size_t i = 0; i < area->n_mscs; i++) {
		if (area->mscs[i] == msc_gcr()->self)
			continue;
		leg = leg_alloc(call, sizeof(struct relay_leg), &leg_ops, &relay_fsm, area->mscs[i]->name);
		leg->point_code = area->mscs[i]->point_code;
		if (area->mscs[i] == origin) {
			call->originator.relay = leg->id;
			call_seat_originator(call, leg->id);
		}
	}
	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops == &leg_ops)
			prepare((struct relay_leg *)leg);
	}
}

bool relay_leg_is_down(const struct leg *leg)
{
	return leg->fi->state == ST_DOWN;
}

void relay_leg_resume(struct leg *leg)
{
	if (leg && relay_leg_is_down(leg) && timer_ms(T_RETRY))
		prepare((struct relay_leg *)leg);
}

void relay_legs_resume(struct reachability news)
{
	struct call *call;
	struct leg *leg;

	llist_for_each_entry(call, &all_calls, entry) {
		llist_for_each_entry(leg, &call->legs, entry) {
			if (leg->ops != &leg_ops || (!news.everybody && leg->point_code != news.point_code))
				continue;
			/* What we sent while it was out of reach is lost. */
			if (leg->fi->state == ST_PREPARING) {
				disconnect((struct relay_leg *)leg, Q850_TEMPORARY_FAILURE);
				prepare((struct relay_leg *)leg);
			}
			relay_leg_resume(leg);
		}
	}
}

void relay_legs_follow_takeovers(void)
{
	struct call *call;
	struct leg *leg;

	llist_for_each_entry(call, &all_calls, entry) {
		llist_for_each_entry(leg, &call->legs, entry) {
			if (leg->ops != &leg_ops || ((struct relay_leg *)leg)->term >= term_of(leg))
				continue;
			if (!relay_leg_is_down(leg))
				fail((struct relay_leg *)leg, "its standby has taken over");
			relay_leg_resume(leg);
		}
	}
}
