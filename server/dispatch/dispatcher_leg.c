/* One instance for each dispatcher who is in a call or is being called to it. A dispatcher needs no
 * uplink, and the call never waits for one. */
#include "server/dispatch/dispatcher_leg.h"

#include <ctype.h>
#include <string.h>

#include "server/call/dial_plan.h"
#include "server/dispatch/registrar.h"

#define USER_USER_IA5 0x04

enum dispatcher_state {
	/* It has dialled in. The call's Txx bounds this state. */
	ST_WAIT_CALL,
	ST_RINGING,
	ST_ACTIVE,
};

static const struct osmo_tdef_state_timeout timeouts[32] = {
	[ST_RINGING] = { .T = T_RING },
};

struct dispatcher_leg {
	struct leg leg;
	struct sip_session *session;
	struct rtp_peer peer;
	bool may_terminate;
	bool has_unmuted;
	bool shown_emergency;
	/* The last digits; the machine's timer forgets them after a pause. */
	char digits[DTMF_SEQUENCE_SIZE];
};

static bool is_originator(const struct leg *leg)
{
	return !strcmp(leg->name, leg->call->originator.dispatcher);
}

static bool is_broadcaster(const struct leg *leg)
{
	return leg->call->ref.service == ASCI_VBS && is_originator(leg);
}

static void set_unmuted(struct dispatcher_leg *dispatcher, bool unmuted)
{
	dispatcher->leg.call->unmute_requests += unmuted - dispatcher->has_unmuted;
	dispatcher->has_unmuted = unmuted;
	call_review(dispatcher->leg.call);
}

static void leave(struct dispatcher_leg *dispatcher, enum q850_cause cause)
{
	if (dispatcher->session)
		sip_end(dispatcher->session, cause);
	set_unmuted(dispatcher, false);
	leg_free(&dispatcher->leg);
}

/* Not before the answer: a ringing phone may play tones. In a broadcast only its originator speaks. */
static void connect_speech(struct dispatcher_leg *dispatcher)
{
	struct leg *leg = &dispatcher->leg;
	bool speaks = leg->call->ref.service == ASCI_VGCS || is_broadcaster(leg);

	if (leg->fi->state == ST_ACTIVE && dispatcher->peer.address.u.sa.sa_family)
		leg_set_media(leg, &dispatcher->peer, speaks ? SPEECH_WHEN_AUDIBLE : SPEECH_NEVER, leg->id);
}

static void become_active(struct dispatcher_leg *dispatcher)
{
	LOG_LEG(&dispatcher->leg, LOGL_NOTICE, "in the call");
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

static void receive_digit(struct leg *leg, char digit)
{
	struct dispatcher_leg *dispatcher = (struct dispatcher_leg *)leg;
	char *digits = dispatcher->digits;
	size_t len = strlen(digits);

	if (leg->fi->state != ST_ACTIVE)
		return;
	if (len == DTMF_SEQUENCE_SIZE - 1)
		memmove(digits, digits + 1, len--);
	digits[len++] = digit;
	digits[len] = '\0';
	osmo_fsm_inst_state_chg_ms(leg->fi, ST_ACTIVE, timer_ms(T_DTMF), T_DTMF);

	for (enum dtmf_action action = 0; action < N_DTMF_ACTIONS; action++) {
		const char *sequence = msc.config.dtmf[action];

		if (len >= strlen(sequence) && !strcmp(digits + len - strlen(sequence), sequence)) {
			digits[0] = '\0';
			act_on_sequence(dispatcher, action);
			return;
		}
	}
}

static void media(void *owner, const struct rtp_peer *peer)
{
	struct dispatcher_leg *dispatcher = owner;

	dispatcher->peer = *peer;
	connect_speech(dispatcher);
}

static void progress(void *owner, bool answered)
{
	if (answered)
		become_active(owner);
}

static void dtmf_in_info(void *owner, char digit)
{
	receive_digit(owner, digit);
}

/* 3GPP TS 43.068 11.4, call release. One who vanishes has not asked for anything. */
static void ended(void *owner, enum q850_cause cause)
{
	struct dispatcher_leg *dispatcher = owner;
	struct leg *leg = &dispatcher->leg;
	bool hung_up = cause == Q850_NORMAL_CLEARING && leg->fi->state != ST_RINGING;
	bool gave_up_setup = leg->fi->state == ST_WAIT_CALL && is_originator(leg);
	bool entitled = leg->fi->state == ST_ACTIVE && dispatcher->may_terminate && !msc.config.terminate_by_dtmf_only;

	if (cause == Q850_TIMER_EXPIRY && leg->fi->state == ST_ACTIVE) {
		LOG_LEG(leg, LOGL_ERROR, "has vanished");
		count(CTR_SIP_VANISHED);
	} else {
		LOG_LEG(leg, LOGL_NOTICE, "%s, cause %d",
			leg->fi->state == ST_RINGING ? "cannot be called" : "has left", cause);
	}
	dispatcher->session = NULL;
	leave(dispatcher, cause);
	if (is_broadcaster(leg))
		call_release(leg->call, CAUSE_BROADCASTER_LEFT);
	else if (hung_up && (entitled || gave_up_setup))
		call_release(leg->call, CAUSE_DISPATCHER);
}

static const struct sip_session_ops session_ops = {
	.media = media, .progress = progress, .dtmf = dtmf_in_info, .ended = ended
};

static int timer_expired(struct osmo_fsm_inst *fi)
{
	struct dispatcher_leg *dispatcher = fi->priv;

	if (fi->state == ST_ACTIVE) {
		dispatcher->digits[0] = '\0';
		return 0;
	}
	LOG_LEG(&dispatcher->leg, LOGL_NOTICE, "does not answer");
	leave(dispatcher, Q850_NO_ANSWER);
	return 0;
}

static const struct osmo_fsm_state states[] = {
	[ST_WAIT_CALL] = { .name = "wait-call", .out_state_mask = S(ST_RINGING) | S(ST_ACTIVE) },
	[ST_RINGING] = { .name = "ringing", .out_state_mask = S(ST_ACTIVE) },
	[ST_ACTIVE] = { .name = "active", .out_state_mask = S(ST_ACTIVE) },
};

DEFINE_FSM(dispatcher_fsm, .name = "dispatcher_leg", .log_subsys = DSIP, .timer_cb = timer_expired);

static void release(struct leg *leg, enum call_cause cause)
{
	leave((struct dispatcher_leg *)leg, call_cause(cause)->q850);
}

static const struct leg_ops leg_ops = {
	.kind = LEG_DISPATCHER, .review = review, .dtmf = receive_digit, .release = release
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

static void ring(struct call *call, const struct gcr_call_dispatcher *rights)
{
	const struct sip_uri *uri = registrar_locate(rights->dispatcher);
	struct sip_invite invite = { .rtp = *bridge_address(call->bridge), .codecs = (1 << N_CODECS) - 1 };
	struct dispatcher_leg *dispatcher;

	if (!uri || !msc.sip) {
		LOG_CALL(call, uri ? LOGL_ERROR : LOGL_NOTICE, "dispatcher %s: cannot be called: %s",
			 rights->dispatcher->name,
			 uri ? "we have no SIP URI in the register" : "it has no URI and has not registered here");
		return;
	}
	invite.to = *uri;
	describe_call(&invite, call);
	dispatcher = dispatcher_alloc(call, rights);
	dispatcher->session = sip_invite(msc.sip, &invite, &session_ops, dispatcher);
	fsm_enter(dispatcher->leg.fi, ST_RINGING, timeouts);
}

void dispatcher_legs_call(struct call *call, const struct gcr_call *entry)
{
	for (size_t i = 0; i < entry->n_dispatchers; i++) {
		const struct gcr_call_dispatcher *rights = &entry->dispatchers[i];

		if (rights->called && strcmp(rights->dispatcher->name, call->originator.dispatcher) != 0)
			ring(call, rights);
	}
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
	sip_adopt(session, &session_ops, dispatcher);
}
