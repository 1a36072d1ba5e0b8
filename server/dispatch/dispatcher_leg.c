/* One instance for each dispatcher who is in a call or is being called to it. A dispatcher needs no
 * uplink, and the call never waits for one. */
#include "server/dispatch/dispatcher_leg.h"

#include <ctype.h>
#include <string.h>

#include "server/call/dial_plan.h"
#include "server/dispatch/keypad.h"
#include "server/dispatch/phone.h"
#include "server/dispatch/ringing.h"

#define USER_USER_IA5 0x04
/* How often a phone that we have lost through our own fault is tried. */
#define MOST_RECALLS 4

enum dispatcher_state {
	/* It has dialled in. The call's Txx bounds this state. */
	ST_WAIT_CALL,
	ST_RINGING,
	ST_ACTIVE,
	/* A restart of the SIP stack or a takeover has lost it. One on TCP must first connect and register again. */
	ST_WAIT_RECALL,
};

static const struct osmo_tdef_state_timeout timeouts[32] = {
	[ST_RINGING] = { .T = T_RING },
};

struct dispatcher_leg {
	struct leg leg;
	/* One of the two. */
	struct ringing *ringing;
	struct sip_session *session;
	/* Since it was last in the call. */
	uint8_t recalls;
	struct rtp_peer peer;
	/* No other MSC stands between us and the phone. */
	bool is_direct;
	bool may_terminate;
	/* It had dialled in at the server that we have replaced. */
	bool is_called_back;
	/* It has asked that the talker hear the downlink; and that counts, as it does not while it holds. */
	bool wants_unmuted, has_unmuted;
	bool shown_emergency;
	/* The machine's timer clears it after a pause. */
	struct keypad keypad;
};

static bool ring(struct dispatcher_leg *dispatcher);

static bool is_originator(const struct leg *leg)
{
	return !strcmp(leg->name, leg->call->originator.dispatcher);
}

static bool is_broadcaster(const struct leg *leg)
{
	return leg->call->ref.service == ASCI_VBS && is_originator(leg);
}

/* In a broadcast only its originator speaks. */
static bool speaks(const struct dispatcher_leg *dispatcher)
{
	const struct leg *leg = &dispatcher->leg;

	return (leg->call->ref.service == ASCI_VGCS || is_broadcaster(leg)) && phone_may_be_heard(&dispatcher->peer);
}

static void set_unmuted(struct dispatcher_leg *dispatcher, bool wanted)
{
	bool unmuted = wanted && speaks(dispatcher);

	dispatcher->wants_unmuted = wanted;
	dispatcher->leg.call->unmute_requests += unmuted - dispatcher->has_unmuted;
	dispatcher->has_unmuted = unmuted;
	call_review(dispatcher->leg.call);
}

static void leave(struct dispatcher_leg *dispatcher, enum q850_cause cause)
{
	if (dispatcher->session)
		sip_end(dispatcher->session, cause);
	if (dispatcher->ringing)
		ringing_stop(dispatcher->ringing, cause);
	set_unmuted(dispatcher, false);
	leg_free(&dispatcher->leg);
}

/* Not before the answer: a ringing phone may play tones. */
static void connect_speech(struct dispatcher_leg *dispatcher)
{
	struct leg *leg = &dispatcher->leg;

	if (leg->fi->state != ST_ACTIVE || !dispatcher->peer.address.u.sa.sa_family)
		return;
	dispatcher->peer.phone.is_phone = true;
	/* That MSC has its other bridges at the same host. */
	if (!dispatcher->is_direct)
		dispatcher->peer.phone.host = in6addr_any;
	leg_set_media(leg, &dispatcher->peer, speaks(dispatcher) ? SPEECH_WHEN_AUDIBLE : SPEECH_NEVER, leg->id);
	set_unmuted(dispatcher, dispatcher->wants_unmuted);
}

static void become_active(struct dispatcher_leg *dispatcher)
{
	LOG_LEG(&dispatcher->leg, LOGL_NOTICE, "in the call");
	dispatcher->recalls = 0;
	journal_dispatcher(dispatcher->leg.call, dispatcher->leg.name);
	fsm_enter(dispatcher->leg.fi, ST_ACTIVE, timeouts);
	call_review(dispatcher->leg.call);
	connect_speech(dispatcher);
}

static void review(struct leg *leg)
{
	struct dispatcher_leg *dispatcher = (struct dispatcher_leg *)leg;

	if (leg->fi->state == ST_WAIT_CALL && leg->call->confirmed) {
		become_active(dispatcher);
		sip_answer(dispatcher->session, bridge_address(leg->call->bridge));
	}
	if (leg->fi->state == ST_ACTIVE && dispatcher->shown_emergency != leg->call->uplink.emergency) {
		dispatcher->shown_emergency = leg->call->uplink.emergency;
		sip_send_text(dispatcher->session,
			      dispatcher->shown_emergency ? "Emergency mode is set" : "Emergency mode is reset");
	}
}

static void act_on_sequence(struct dispatcher_leg *dispatcher, enum dtmf_action action)
{
	if (action == DTMF_UNMUTE || action == DTMF_MUTE) {
		LOG_LEG(&dispatcher->leg, LOGL_INFO, "%s the talker's downlink",
			action == DTMF_UNMUTE ? "unmutes" : "mutes");
		/* EIRENE SRS 3.8: the grant tone is for a controller who was not talking yet. */
		if (action == DTMF_UNMUTE && !dispatcher->has_unmuted && speaks(dispatcher))
			bridge_play_grant_tone(dispatcher->leg.call->bridge, dispatcher->leg.id);
		set_unmuted(dispatcher, action == DTMF_UNMUTE);
	} else if (dispatcher->may_terminate && action == DTMF_RESET_EMERGENCY) {
		call_reset_emergency(dispatcher->leg.call);
	} else if (dispatcher->may_terminate) {
		call_release(dispatcher->leg.call, CAUSE_DISPATCHER);
	} else {
		LOG_LEG(&dispatcher->leg, LOGL_NOTICE, "may not %s",
			action == DTMF_TERMINATE ? "terminate the call" : "reset the emergency mode");
		count(CTR_SIP_REFUSED);
	}
}

static void receive_digit(void *owner, char digit, enum dtmf_way way)
{
	struct dispatcher_leg *dispatcher = owner;
	int action;

	if (dispatcher->leg.fi->state != ST_ACTIVE)
		return;
	osmo_fsm_inst_state_chg_ms(dispatcher->leg.fi, ST_ACTIVE, timer_ms(T_DTMF), T_DTMF);
	action = keypad_press(&dispatcher->keypad, msc.config.dtmf, digit, way);
	if (action >= 0)
		act_on_sequence(dispatcher, action);
}

static void dtmf_in_speech(struct leg *leg, char digit)
{
	receive_digit(leg, digit, DTMF_IN_RTP);
}

static void media(void *owner, const struct rtp_peer *peer)
{
	struct dispatcher_leg *dispatcher = owner;

	dispatcher->peer = *peer;
	connect_speech(dispatcher);
}

/* NULL unless it is ours to call. */
static const struct gcr_dispatcher *called_entry(const struct dispatcher_leg *dispatcher)
{
	const struct leg *leg = &dispatcher->leg;
	const struct gcr_call *entry = gcr_find_call(msc_gcr(), leg->call->ref);
	const struct gcr_call_dispatcher *rights = entry ? gcr_dispatcher_in_call(entry, leg->name) : NULL;

	return rights && (rights->called || dispatcher->is_called_back) ? rights->dispatcher : NULL;
}

static bool is_our_fault(const struct dispatcher_leg *dispatcher, enum q850_cause cause)
{
	/* After a takeover its line may still be taken by the predecessor's call. One that has rung was declined. */
	if (cause == Q850_USER_BUSY)
		return dispatcher->leg.call->is_resumed && dispatcher->ringing &&
		       !ringing_has_rung(dispatcher->ringing);
	if (cause == Q850_TEMPORARY_FAILURE || cause == Q850_TIMER_EXPIRY || cause == Q850_NO_ROUTE)
		return dispatcher->recalls;
	return cause == Q850_OUT_OF_ORDER;
}

/* False if it is not to be rung again. */
static bool recall(struct dispatcher_leg *dispatcher)
{
	struct leg *leg = &dispatcher->leg;
	unsigned long delay_ms = dispatcher->recalls ? timer_ms(T_RETRY) << (dispatcher->recalls - 1) : 1;

	if (!delay_ms || dispatcher->recalls == MOST_RECALLS || is_broadcaster(leg) || !called_entry(dispatcher))
		return false;
	dispatcher->recalls++;
	leg_drop_media(leg);
	set_unmuted(dispatcher, false);
	dispatcher->shown_emergency = false;
	dispatcher->keypad = (struct keypad){};
	osmo_fsm_inst_state_chg_ms(leg->fi, ST_WAIT_RECALL, delay_ms, T_RETRY);
	return true;
}

/* 3GPP TS 43.068 11.4, call release. One who vanishes has not asked for anything. */
static void ended(void *owner, enum q850_cause cause)
{
	struct dispatcher_leg *dispatcher = owner;
	struct leg *leg = &dispatcher->leg;
	bool hung_up = cause == Q850_NORMAL_CLEARING && leg->fi->state != ST_RINGING;
	bool gave_up_setup = leg->fi->state == ST_WAIT_CALL && is_originator(leg);
	bool entitled = leg->fi->state == ST_ACTIVE && dispatcher->may_terminate && !msc.config.terminate_by_dtmf_only;
	bool deserves_recall = is_our_fault(dispatcher, cause);

	if (cause == Q850_TIMER_EXPIRY && leg->fi->state == ST_ACTIVE) {
		LOG_LEG(leg, LOGL_ERROR, "has vanished");
		count(CTR_SIP_VANISHED);
	} else {
		LOG_LEG(leg, LOGL_NOTICE, "%s, cause %d",
			leg->fi->state == ST_RINGING ? "cannot be called" : "has left", cause);
	}
	dispatcher->session = NULL;
	dispatcher->ringing = NULL;
	if (deserves_recall && recall(dispatcher))
		return;
	leave(dispatcher, cause);
	if (is_broadcaster(leg))
		call_release(leg->call, CAUSE_BROADCASTER_LEFT);
	else if (hung_up && (entitled || gave_up_setup))
		call_release(leg->call, CAUSE_DISPATCHER);
}

static const struct sip_session_ops session_ops = { .media = media, .dtmf = receive_digit, .ended = ended };

static void answered(void *owner, struct sip_session *session, const struct rtp_peer *peer, bool is_direct)
{
	struct dispatcher_leg *dispatcher = owner;

	dispatcher->ringing = NULL;
	dispatcher->session = session;
	dispatcher->peer = *peer;
	dispatcher->is_direct = is_direct;
	sip_adopt(session, &session_ops, dispatcher);
	become_active(dispatcher);
}

static const struct ringing_ops ringing_ops = { .answered = answered, .failed = ended };

static int timer_expired(struct osmo_fsm_inst *fi)
{
	struct dispatcher_leg *dispatcher = fi->priv;

	if (fi->state == ST_ACTIVE) {
		dispatcher->keypad = (struct keypad){};
		return 0;
	}
	if (fi->state == ST_RINGING) {
		LOG_LEG(&dispatcher->leg, LOGL_NOTICE, "does not answer");
		leave(dispatcher, Q850_NO_ANSWER);
	} else if (!ring(dispatcher) && !recall(dispatcher)) {
		leave(dispatcher, Q850_NO_ROUTE);
	}
	return 0;
}

static const struct osmo_fsm_state states[] = {
	[ST_WAIT_CALL] = { .name = "wait-call", .out_state_mask = S(ST_RINGING) | S(ST_ACTIVE) | S(ST_WAIT_RECALL) },
	[ST_RINGING] = { .name = "ringing", .out_state_mask = S(ST_ACTIVE) | S(ST_WAIT_RECALL) },
	[ST_ACTIVE] = { .name = "active", .out_state_mask = S(ST_ACTIVE) | S(ST_WAIT_RECALL) },
	[ST_WAIT_RECALL] = { .name = "wait-recall", .out_state_mask = S(ST_RINGING) | S(ST_WAIT_RECALL) },
};

DEFINE_FSM(dispatcher_fsm, .name = "dispatcher_leg", .log_subsys = DSIP, .timer_cb = timer_expired);

static void release(struct leg *leg, enum call_cause cause)
{
	leave((struct dispatcher_leg *)leg, call_cause(cause)->q850);
}

static const struct leg_ops leg_ops = {
	.kind = LEG_DISPATCHER, .review = review, .dtmf = dtmf_in_speech, .release = release
};

static struct dispatcher_leg *dispatcher_alloc(struct call *call, const struct gcr_call_dispatcher *rights)
{
	struct dispatcher_leg *dispatcher =
		leg_alloc(call, sizeof(*dispatcher), &leg_ops, &dispatcher_fsm, rights->dispatcher->name);

	dispatcher->may_terminate = rights->may_terminate;
	return dispatcher;
}

/* An ordinary phone shows only the caller's name, so that says what the headers say, the most
 * important first: "P0 from cab-1 (123456789012): Emergency". */
static void describe_call(struct sip_invite *invite, const struct call *call)
{
	const struct gcr_subscriber *subscriber = gcr_find_subscriber(msc_gcr(), call->originator.imsi);
	struct osmo_strbuf out = { .buf = invite->display_name, .len = sizeof(invite->display_name) };
	const struct otdi *otdi = &call->originator.otdi;

	invite->info = (struct sip_call_info){ .priority = call->priority,
					       .talker_priority = call->uplink.priority,
					       .otdi = *otdi };
	OSMO_STRLCPY_ARRAY(invite->info.originator,
			   call->originator.imsi[0] ? call->originator.imsi : call->originator.dispatcher);
	dial_plan_number(invite->from_user, call->ref);

	if (call->priority)
		OSMO_STRBUF_PRINTF(out, "P%s ", emlpp_name(call->priority));
	OSMO_STRBUF_PRINTF(out, "from %s",
			   subscriber && subscriber->name ? subscriber->name
			   : invite->info.originator[0]	  ? invite->info.originator
							  : "the network");
	for (int i = 1; i < otdi->len && otdi->data[0] == USER_USER_IA5; i++)
		OSMO_STRBUF_PRINTF(out, "%s%c%s", i == 1 ? " (" : "", isprint(otdi->data[i]) ? otdi->data[i] : '?',
				   i == otdi->len - 1 ? ")" : "");
	if (call->name[0])
		OSMO_STRBUF_PRINTF(out, ": %s", call->name);
}

/* False if it cannot be called. */
static bool ring(struct dispatcher_leg *dispatcher)
{
	struct leg *leg = &dispatcher->leg;
	const struct gcr_dispatcher *entry = called_entry(dispatcher);
	struct sip_invite invite = { .rtp = *bridge_address(leg->call->bridge), .codecs = (1 << N_CODECS) - 1 };

	if (!entry)
		return false;
	describe_call(&invite, leg->call);
	dispatcher->ringing = msc.sip ? ringing_start(leg, entry, &invite, &ringing_ops, leg) : NULL;
	if (!dispatcher->ringing) {
		LOG_LEG(leg, msc.sip ? LOGL_NOTICE : LOGL_ERROR, "cannot be called: %s",
			msc.sip ? "it has no URI and has not registered" : "we have no SIP URI in the register");
		return false;
	}
	fsm_enter(leg->fi, ST_RINGING, timeouts);
	return true;
}

void dispatcher_legs_call(struct call *call, const struct gcr_call *entry)
{
	for (size_t i = 0; i < entry->n_dispatchers; i++) {
		const struct gcr_call_dispatcher *rights = &entry->dispatchers[i];
		struct dispatcher_leg *dispatcher;

		/* After a takeover, the originator's own call is gone too. */
		if (!rights->called ||
		    (!call->is_resumed && !strcmp(rights->dispatcher->name, call->originator.dispatcher)))
			continue;
		dispatcher = dispatcher_alloc(call, rights);
		if (!ring(dispatcher))
			leg_free(&dispatcher->leg);
	}
}

/* EIRENE SRS 3.8 */
static bool is_unmuted_on_joining(const struct call *call)
{
	return msc.config.unmute_on_joining && call->ref.service == ASCI_VGCS;
}

void dispatcher_leg_call_back(struct call *call, const struct gcr_call_dispatcher *rights)
{
	struct dispatcher_leg *dispatcher = dispatcher_alloc(call, rights);

	dispatcher->is_called_back = true;
	dispatcher->wants_unmuted = is_unmuted_on_joining(call);
	if (!ring(dispatcher))
		leg_free(&dispatcher->leg);
}

/* One who dials in while being rung, or from a phone that has restarted, is in the call only once. */
static void drop_earlier_leg(struct call *call, const char *name)
{
	struct leg *leg;

	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops == &leg_ops && !strcmp(leg->name, name)) {
			leave((struct dispatcher_leg *)leg, Q850_NORMAL_UNSPECIFIED);
			return;
		}
	}
}

void dispatcher_leg_join(struct call *call, struct sip_session *session, const struct sip_request *request,
			 const struct gcr_call_dispatcher *rights)
{
	struct dispatcher_leg *dispatcher;

	drop_earlier_leg(call, rights->dispatcher->name);
	dispatcher = dispatcher_alloc(call, rights);
	dispatcher->session = session;
	dispatcher->peer = request->media;
	dispatcher->is_direct = !request->info.on_behalf_of[0];
	dispatcher->wants_unmuted = is_unmuted_on_joining(call);
	sip_adopt(session, &session_ops, dispatcher);
}
