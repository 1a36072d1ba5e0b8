#include "server/bss/bsc_uplink.h"

#include "bssap/rr.h"

static struct bssmap_uplink status_of(const struct bsc_leg *bsc, enum talker_priority priority)
{
	return (struct bssmap_uplink){
		.has_priority = bsc->has_talker_priority,
		.priority = priority,
		.emergency = bsc->has_talker_priority && bsc->leg.call->uplink.emergency,
	};
}

static void send_seized(struct bsc_leg *bsc, enum talker_priority priority)
{
	a_conn_send(bsc->conn, bssmap_uplink_seized(status_of(bsc, priority)));
}

/* osmo-bsc does not release the link of a talker whom it throws off, so the BTS takes no other. */
static void unjam_talkers_cell(struct bsc_leg *bsc)
{
	struct call *call = bsc->leg.call;
	struct call_cell *cell = call->talker.confirmed ? call_find_cell(call, call->talker.cell) : NULL;

	if (cell && msc.config.reassign_after_revoke && bsc_leg_is_like_osmo_bsc(bsc))
		cell_renew(cell);
}

static void send_free(struct bsc_leg *bsc)
{
	a_conn_send(bsc->conn, gsm0808_create_uplink_release_cmd(GSM0808_CAUSE_CALL_CONTROL));
}

/* osmo-bts fills every frame of a free channel with UPLINK FREE, so only a seized one carries a dispatcher. */
static bool needs_seizure_for_speech(const struct bsc_leg *bsc)
{
	const struct call *call = bsc->leg.call;

	return bsc->workarounds == WORKAROUNDS_OSMO_BSC && call->dispatcher_speaks && !call->uplink.is_broadcast &&
	       !uplink_is_busy(&call->uplink);
}

static void review_speech(struct bsc_leg *bsc)
{
	bool was_held = bsc->is_held_for_speech;

	bsc->is_held_for_speech = needs_seizure_for_speech(bsc);
	if (bsc->is_held_for_speech && !was_held)
		send_seized(bsc, TALKER_NORMAL);
	else if (was_held && !bsc->is_held_for_speech && !uplink_is_busy(&bsc->leg.call->uplink))
		send_free(bsc);
}

/* Before any channel exists, so that no mobile ever sees a free uplink that is not. */
void bsc_uplink_join(struct bsc_leg *bsc)
{
	const struct uplink *uplink = &bsc->leg.call->uplink;
	struct uplink_action state = uplink_state_action(uplink);

	/* Only a seizure can carry the emergency mode. */
	if (state.message == UPLINK_TELL_FREE &&
	    ((bsc->has_talker_priority && uplink->emergency) || needs_seizure_for_speech(bsc)))
		send_seized(bsc, TALKER_NORMAL);
	bsc_uplink_tell(bsc, &state);
}

void bsc_uplink_tell(struct bsc_leg *bsc, const struct uplink_action *action)
{
	const struct uplink *uplink = &bsc->leg.call->uplink;
	bool is_anothers = uplink_is_busy(uplink) && uplink->holder != bsc->leg.id;
	enum talker_priority current = uplink_state_action(uplink).priority;

	/* Whatever it is told now takes the place of that seizure. */
	if (action->message != UPLINK_TELL_RESET && action->message != UPLINK_TELL_REJECTED)
		bsc->is_held_for_speech = false;
	switch (action->message) {
	case UPLINK_TELL_GRANTED:
		a_conn_send(bsc->conn, bssmap_uplink_acknowledge(status_of(bsc, action->priority)));
		break;
	case UPLINK_TELL_REJECTED:
		a_conn_send(bsc->conn, bssmap_uplink_reject(status_of(bsc, current), action->priority));
		/* osmo-bsc takes a rejection to mean that the uplink is free. */
		if (is_anothers && action->priority == TALKER_NORMAL && bsc->workarounds != WORKAROUNDS_NONE)
			send_seized(bsc, current);
		break;
	case UPLINK_TELL_REVOKED:
		/* osmo-bsc ignores UPLINK RELEASE COMMAND while it has a talker, but not a seizure. */
		send_seized(bsc, action->priority);
		unjam_talkers_cell(bsc);
		break;
	case UPLINK_TELL_DISPLACED:
		unjam_talkers_cell(bsc);
		break;
	case UPLINK_TELL_SEIZED:
		send_seized(bsc, action->priority);
		break;
	case UPLINK_TELL_FREE:
		bsc->is_held_for_speech = needs_seizure_for_speech(bsc);
		if (!uplink->is_broadcast && !bsc->is_held_for_speech)
			send_free(bsc);
		break;
	case UPLINK_TELL_RESET:
		/* 48.008 has no code for the reset. All that we can say is the talker's new priority. */
		if (bsc->has_talker_priority && uplink_has_talker(uplink) && is_anothers)
			send_seized(bsc, current);
		break;
	default:
		break;
	}
}

void bsc_uplink_review(struct bsc_leg *bsc)
{
	const struct talker_id *id = leg_take_talker_id(&bsc->leg);

	review_speech(bsc);
	if (id && bsc->has_talker_priority)
		a_conn_send(bsc->conn, bssmap_additional_information(id));
}

static struct uplink_event event_from(const struct bsc_leg *bsc, enum uplink_event_type type,
				      const struct bssap_msg *msg)
{
	bool has_priority = bsc->has_talker_priority && msg->uplink.has_priority;

	return (struct uplink_event){ type, bsc->leg.id, has_priority,
				      has_priority ? msg->uplink.priority : TALKER_NORMAL };
}

static void note_claimant(struct bsc_leg *bsc, enum talker_priority priority,
			  const struct osmo_mobile_identity *identity)
{
	if (priority == TALKER_NORMAL)
		return;
	bsc->claimants = bsc->claimants ?: talloc_zero_array(bsc, struct osmo_mobile_identity, TALKER_EMERGENCY);
	bsc->claimants[priority - 1] = *identity;
}

/* A confirmation has no priority, so only the identity shows that it is of a talker who has been displaced. */
static bool is_displaced(const struct bsc_leg *bsc, const struct osmo_mobile_identity *identity)
{
	enum talker_priority priority = bsc->leg.call->uplink.granted_at;

	return priority && bsc->claimants && osmo_mobile_identity_cmp(&bsc->claimants[priority - 1], identity) != 0;
}

/* The mobile has named itself in a PRIORITY UPLINK REQUEST, or else in a TALKER INDICATION. */
void bsc_uplink_request(struct bsc_leg *bsc, const struct bssap_msg *msg)
{
	struct uplink_event event = event_from(bsc, UPLINK_REQUEST, msg);
	struct osmo_mobile_identity identity = msg->identity;
	struct call *call = bsc->leg.call;

	/* It has crossed our seizure, which throws its mobile off. */
	if (bsc->is_held_for_speech && event.priority == TALKER_NORMAL) {
		count(CTR_UPLINK_REJECTED);
		return;
	}
	if (identity.type == GSM_MI_TYPE_NONE && rr_talker_identity(&identity, msg->l3, msg->l3_len) < 0)
		identity.type = GSM_MI_TYPE_NONE;
	if (event.priority == TALKER_NORMAL || talker_may_claim(call, &identity, event.priority)) {
		note_claimant(bsc, event.priority, &identity);
		call_uplink_event(call, event);
		return;
	}
	count(CTR_UPLINK_REJECTED);
	bsc_uplink_tell(bsc, &(struct uplink_action){ .message = UPLINK_TELL_REJECTED, .priority = event.priority });
}

void bsc_uplink_release(struct bsc_leg *bsc, const struct bssap_msg *msg)
{
	call_uplink_event(bsc->leg.call, event_from(bsc, UPLINK_RELEASE, msg));
}

void bsc_uplink_confirmation(struct bsc_leg *bsc, const struct bssap_msg *msg)
{
	struct call_cell *cell = bsc_leg_cell(bsc, msg->cell, msg->cell_has_lac);
	struct call *call = bsc->leg.call;
	struct osmo_mobile_identity identity;

	/* It has crossed our taking the uplink away. */
	if (call->uplink.holder != bsc->leg.id)
		return;
	if (!cell || cell->state != CELL_UP || rr_talker_identity(&identity, msg->l3, msg->l3_len) < 0) {
		count(CTR_A_MALFORMED);
		LOG_LEG(&bsc->leg, LOGL_ERROR, "the uplink confirmation names no cell of the call, or no talker");
		call_uplink(call, UPLINK_REVOKE, NO_LEG);
		return;
	}
	if (!is_displaced(bsc, &identity))
		talker_confirm(call, &identity, cell->id, cell->party);
}
