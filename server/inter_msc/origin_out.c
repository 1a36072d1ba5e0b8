/* In a relay, the link by which our caller asks the anchor for the call (3GPP TS 43.068 11.5). The
 * anchor's response settles a race between set-ups: 183 means that the call is this caller's, 486
 * that it is somebody else's, and 200 that it is established.
 *
 * The cause of our release tells the anchor what it means: 16 ends the call, any other just the link. An anchor of
 * the first release would take 16 so even after the first turn. */
#include "server/inter_msc/origin_out.h"

#include "server/call/dial_plan.h"

enum origin_state {
	ST_DIALLING,
	ST_ACCEPTED,
	ST_ANSWERED,
};

/* Both have the time that the mobile waits for CONNECT. */
static const struct osmo_tdef_state_timeout timeouts[32] = {
	[ST_DIALLING] = { .T = T_MOBILE },
	[ST_ACCEPTED] = { .T = T_MOBILE, .keep_timer = true },
};

struct origin_leg {
	struct leg leg;
	struct sip_session *session;
	char imsi[IMSI_SIZE];
};

static void hang_up(struct origin_leg *origin, enum q850_cause cause)
{
	if (origin->session)
		sip_end(origin->session, cause);
	leg_free(&origin->leg);
}

/* Without a dialogue from the anchor, the link was all there was to the call. */
static void finish(struct origin_leg *origin, enum q850_cause q850, enum call_cause cause)
{
	struct call *call = origin->leg.call;

	hang_up(origin, q850);
	if (!call_leg_of_kind(call, LEG_ANCHOR))
		call_release(call, cause);
}

static void review(struct leg *leg)
{
	struct origin_leg *origin = (struct origin_leg *)leg;
	struct call *call = leg->call;
	const struct leg *anchor = call_leg_of_kind(call, LEG_ANCHOR);

	if (anchor && anchor->has_media)
		leg_drop_media(leg);
	if (call->ending) {
		call->end_asked = leg->fi->state != ST_DIALLING && call->uplink.untouched;
		hang_up(origin, Q850_NORMAL_CLEARING);
	} else if (leg->fi->state == ST_ANSWERED && !call->uplink.untouched) {
		finish(origin, Q850_NORMAL_UNSPECIFIED, CAUSE_ANCHOR_LOST);
	}
}

static void media(void *owner, const struct rtp_peer *peer)
{
	struct leg *leg = owner;
	const struct leg *anchor = call_leg_of_kind(leg->call, LEG_ANCHOR);

	if (!anchor || !anchor->has_media)
		leg_set_media(leg, peer, SPEECH_ALWAYS, ANCHOR_VOICE);
}

static void accepted(struct origin_leg *origin)
{
	struct call *call = origin->leg.call;
	struct leg *caller = call_leg_of_kind(call, LEG_CALLER);

	fsm_enter(origin->leg.fi, ST_ACCEPTED, timeouts);
	call->originator.is_ours = true;
	if (caller) {
		caller->ops->accept(caller);
		return;
	}
	/* The caller is lost, and the anchor holds the uplink for it. */
	OSMO_STRLCPY_ARRAY(call->originator.imsi, origin->imsi);
	call_seat_originator(call, origin->leg.id);
	call_uplink(call, UPLINK_LEG_LOST, origin->leg.id);
}

static void progress(void *owner, bool answered)
{
	struct origin_leg *origin = owner;
	struct call *call = origin->leg.call;

	if (origin->leg.fi->state == ST_DIALLING)
		accepted(origin);
	if (answered && call->fi->state != CALL_N4_TERMINATING) {
		fsm_enter(origin->leg.fi, ST_ANSWERED, timeouts);
		call->confirmed = true;
		call_review(call);
	}
}

static void fail(struct origin_leg *origin, enum call_cause cause)
{
	struct call *call = origin->leg.call;
	struct leg *caller = call_leg_of_kind(call, LEG_CALLER);

	finish(origin, Q850_TIMER_EXPIRY, cause);
	if (call->fi->state == CALL_N4_TERMINATING)
		return;
	if (caller) {
		caller->ops->release(caller, cause);
	} else if (call->uplink.untouched) {
		talker_dismiss(call, cause);
		floor_update(call);
	}
}

static void ended(void *owner, enum q850_cause cause)
{
	struct origin_leg *origin = owner;

	origin->session = NULL;
	fail(origin, call_cause_from_anchor(cause));
}

static const struct sip_session_ops session_ops = { .media = media, .progress = progress, .ended = ended };

static int timer_expired(struct osmo_fsm_inst *fi)
{
	struct origin_leg *origin = fi->priv;

	LOG_LEG(&origin->leg, LOGL_ERROR, "no answer from the anchor");
	fail(origin, CAUSE_ANCHOR_LOST);
	return 0;
}

static const struct osmo_fsm_state states[] = {
	[ST_DIALLING] = { .name = "dialling", .out_state_mask = S(ST_DIALLING) | S(ST_ACCEPTED) },
	[ST_ACCEPTED] = { .name = "accepted", .out_state_mask = S(ST_ANSWERED) },
	[ST_ANSWERED] = { .name = "answered" },
};

DEFINE_FSM(origin_fsm, .name = "origin_out", .log_subsys = DSIP, .timer_cb = timer_expired);

static void release(struct leg *leg, enum call_cause cause)
{
	struct origin_leg *origin = (struct origin_leg *)leg;

	if (cause == CAUSE_ANCHOR_ENDED) {
		sip_await_end(origin->session, Q850_NORMAL_UNSPECIFIED);
		origin->session = NULL;
	}
	hang_up(origin, call_cause(cause)->q850);
}

static void withdraw(struct leg *leg)
{
	finish((struct origin_leg *)leg, Q850_NORMAL_CLEARING, CAUSE_ORIGINATOR);
}

static const struct leg_ops leg_ops = {
	.kind = LEG_ORIGIN, .review = review, .withdraw = withdraw, .release = release
};

void origin_leg_dial(struct call *call, const struct gcr_msc *anchor, const char *imsi)
{
	struct origin_leg *origin;
	struct sip_invite invite;
	const char *network = msc.config.dial_plan.network;
	char number[SIP_USER_SIZE];

	if (!dial_plan_invite(&invite, anchor,
			      talloc_asprintf(OTC_SELECT, "%s%s", network, dial_plan_number(number, call->ref)),
			      call->ref, bridge_address(call->bridge))) {
		LOG_CALL(call, LOGL_ERROR, "anchor %s has, or we have, no SIP URI in the register", anchor->name);
		call_release(call, CAUSE_ANCHOR_LOST);
		return;
	}
	invite.called_nature = network[0] ? NUMBER_INTERNATIONAL : NUMBER_NATIONAL;
	invite.info = (struct sip_call_info){
		.priority = call->priority,
		.talker_priority = call->originator.talker_priority,
		.otdi = call->originator.otdi,
	};
	OSMO_STRLCPY_ARRAY(invite.info.originator, imsi);

	origin = leg_alloc(call, sizeof(*origin), &leg_ops, &origin_fsm, anchor->name);
	OSMO_STRLCPY_ARRAY(origin->imsi, imsi);
	origin->session = sip_invite(msc.sip, &invite, &session_ops, origin);
	fsm_enter(origin->leg.fi, ST_DIALLING, timeouts);
}

const char *origin_leg_candidate(const struct call *call)
{
	const struct leg *leg = call_leg_of_kind(call, LEG_ORIGIN);

	return leg && leg->fi->state == ST_DIALLING ? ((const struct origin_leg *)leg)->imsi : NULL;
}
