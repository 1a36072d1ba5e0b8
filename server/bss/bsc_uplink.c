#include "server/bss/bsc_uplink.h"

static struct bssmap_uplink status_of(const struct bsc_leg *bsc, enum talker_priority priority)
{
	return (struct bssmap_uplink){
		.has_priority = bsc->has_talker_priority,
		.priority = priority,
		.emergency = bsc->has_talker_priority && bsc->leg.call->uplink.emergency,
	};
}

static enum talker_priority as_claimed(const struct bsc_leg *bsc, enum talker_priority priority)
{
	return bsc->claims ? OSMO_MAX(bsc->claims[priority].priority, priority) : priority;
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

static bool is_anothers(const struct bsc_leg *bsc)
{
	return uplink_is_busy(&bsc->leg.call->uplink) && bsc->leg.call->uplink.holder != bsc->leg.id;
}

void bsc_uplink_reject(struct bsc_leg *bsc, enum talker_priority claimed)
{
	enum talker_priority current = uplink_state_action(&bsc->leg.call->uplink).priority;

	a_conn_send(bsc->conn, bssmap_uplink_reject(status_of(bsc, current), claimed));
	/* osmo-bsc takes a rejection to mean that the uplink is free. */
	if (is_anothers(bsc) && claimed == TALKER_NORMAL && bsc->workarounds != WORKAROUNDS_NONE)
		send_seized(bsc, current);
}

void bsc_uplink_tell(struct bsc_leg *bsc, const struct uplink_action *action)
{
	const struct uplink *uplink = &bsc->leg.call->uplink;

	/* Whatever it is told now takes the place of that seizure. */
	if (action->message != UPLINK_TELL_RESET && action->message != UPLINK_TELL_REJECTED)
		bsc->is_held_for_speech = false;
	switch (action->message) {
	case UPLINK_TELL_GRANTED:
		if (bsc->claims)
			bsc->claims[action->priority].is_granted = true;
		a_conn_send(bsc->conn, bssmap_uplink_acknowledge(status_of(bsc, as_claimed(bsc, action->priority))));
		break;
	case UPLINK_TELL_REJECTED:
		bsc_uplink_reject(bsc, as_claimed(bsc, action->priority));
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
		if (bsc->has_talker_priority && uplink_has_talker(uplink) && is_anothers(bsc))
			send_seized(bsc, uplink_state_action(uplink).priority);
		break;
	default:
		break;
	}
}

void bsc_uplink_reassert(struct bsc_leg *bsc)
{
	struct uplink_action state = uplink_state_action(&bsc->leg.call->uplink);

	if (state.message == UPLINK_TELL_FREE)
		send_seized(bsc, TALKER_NORMAL);
	bsc_uplink_tell(bsc, &state);
}

void bsc_uplink_review(struct bsc_leg *bsc)
{
	const struct talker_id *id = leg_take_talker_id(&bsc->leg);

	review_speech(bsc);
	if (id && bsc->has_talker_priority)
		a_conn_send(bsc->conn, bssmap_additional_information(id));
}
