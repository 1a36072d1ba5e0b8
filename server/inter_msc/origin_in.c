/* In the anchor, the link by which a relay has set the call up for a mobile in its area (3GPP TS
 * 43.068 11.4). origin_out.c says what its messages mean. The call's Txx bounds the wait. */
#include "server/inter_msc/origin_in.h"

#include "server/inter_msc/relay_leg.h"

enum origin_state {
	ST_ACCEPTED,
	ST_ANSWERED,
	/* With cause 16, in the originator's first turn. */
	ST_RELEASED,
};

/* 11.5 has a relay release the link with cause 16 at the end of that turn too. Its word of that comes over MAP,
 * and SIP may overtake it. */
#define OVERTAKING_MS 200

struct origin_leg {
	struct leg leg;
	struct sip_session *session;
	struct rtp_peer peer;
};

static void media(void *owner, const struct rtp_peer *peer)
{
	struct origin_leg *origin = owner;

	origin->peer = *peer;
	leg_set_media(&origin->leg, peer, SPEECH_WITH_FLOOR, origin->leg.call->originator.relay);
}

static void release(struct leg *leg, enum call_cause cause)
{
	if (leg->fi->state != ST_RELEASED)
		sip_end(((struct origin_leg *)leg)->session, call_cause(cause)->q850);
	leg_free(leg);
}

static void review(struct leg *leg)
{
	struct origin_leg *origin = (struct origin_leg *)leg;
	struct call *call = leg->call;
	const struct leg *relay = call_leg(call, call->originator.relay);

	if (leg->fi->state == ST_RELEASED)
		return;
	if (relay_leg_is_down(relay)) {
		release(leg, CAUSE_NO_CHANNEL);
		return;
	}
	/* The relay's own link carries the downlink from now on. */
	if (relay->has_media && leg->has_media && !origin->peer.deaf) {
		origin->peer.deaf = true;
		media(origin, &origin->peer);
	}
	if (call->confirmed && leg->fi->state == ST_ACCEPTED) {
		osmo_fsm_inst_state_chg(leg->fi, ST_ANSWERED, 0, 0);
		sip_answer(origin->session, bridge_address(call->bridge));
	}
}

static void ended(void *owner, enum q850_cause cause)
{
	struct leg *leg = owner;
	struct call *call = leg->call;

	if (cause == Q850_NORMAL_CLEARING && call->ref.service == ASCI_VGCS && call->uplink.untouched) {
		leg_drop_media(leg);
		osmo_fsm_inst_state_chg_ms(leg->fi, ST_RELEASED, OVERTAKING_MS, T_NONE);
		return;
	}
	leg_free(leg);
	if (call->ref.service == ASCI_VBS)
		call_release(call, cause == Q850_NORMAL_CLEARING ? CAUSE_ORIGINATOR : CAUSE_BROADCASTER_LEFT);
	else if (cause != Q850_NORMAL_UNSPECIFIED && call->uplink.untouched)
		call_uplink(call, UPLINK_REVOKE, NO_LEG);
}

static int timer_expired(struct osmo_fsm_inst *fi)
{
	struct leg *leg = fi->priv;
	struct call *call = leg->call;
	bool is_turn_over = !call->uplink.untouched && !relay_leg_is_down(call_leg(call, call->originator.relay));

	leg_free(leg);
	if (!is_turn_over)
		call_release(call, CAUSE_ORIGINATOR);
	return 0;
}

static const struct sip_session_ops session_ops = { .media = media, .ended = ended };

static const struct osmo_fsm_state states[] = {
	[ST_ACCEPTED] = { .name = "accepted", .out_state_mask = S(ST_ANSWERED) | S(ST_RELEASED) },
	[ST_ANSWERED] = { .name = "answered", .out_state_mask = S(ST_RELEASED) },
	[ST_RELEASED] = { .name = "released" },
};

DEFINE_FSM(origin_fsm, .name = "origin_in", .log_subsys = DSIP, .timer_cb = timer_expired);

static const struct leg_ops leg_ops = { .kind = LEG_ORIGIN, .review = review, .release = release };

struct leg *origin_leg_accept(struct call *call, struct sip_session *session, const char *relay)
{
	struct origin_leg *origin = leg_alloc(call, sizeof(*origin), &leg_ops, &origin_fsm, relay);

	origin->session = session;
	sip_adopt(session, &session_ops, origin);
	sip_progress(session, bridge_address(call->bridge));
	return &origin->leg;
}

void origin_leg_connect(struct leg *leg, const struct rtp_peer *peer)
{
	media(leg, peer);
}
