/* A call's uplink, between its group channels and the MSC. */
#include "lab/bss/group.h"

#define SEIZURE_WAIT_US 1000000

void uplink_show(const struct group_channel *group)
{
	const struct group_call *call = group->call;
	struct uplink_status status = {
		.is_free = call->uplink == UPLINK_IS_FREE,
		.emergency = call->status.emergency,
		.has_priority = call->status.has_priority,
		.priority = call->status.priority,
		.by_rach = call->by_rach,
		.has_token = call->token.is_valid,
		.token = call->token.value,
	};

	if (call->id.ref.service == ASCI_VGCS)
		channel_broadcast(group->channel, rr_uplink_status(&status));
}

void uplink_show_everywhere(const struct group_call *call)
{
	struct group_channel *group;

	llist_for_each_entry(group, &call->channels, entry) {
		uplink_show(group);
		if (group->channel->announcement.emergency != call->status.emergency)
			group_announce(group);
	}
}

static void set_uplink(struct group_call *call, enum uplink uplink, struct group_channel *talker)
{
	bool was_free = call->uplink == UPLINK_IS_FREE;

	call->uplink = uplink;
	call->talker = talker;
	call->talker_target = NULL;
	call->acknowledged = call->talker_established = call->release_is_held = false;
	msgb_queue_free(&call->held);
	priority_uplink_changed(call, was_free);
	uplink_show_everywhere(call);
}

static void throw_off(struct group_channel *group)
{
	channel_dismiss_user(group->channel, &group->channel->user);
}

void uplink_take_from_talker(struct group_call *call, enum uplink then, struct group_channel *next_talker)
{
	if (call->talker) {
		call->talker->jammed = call->conn.bsc->jams && call->talker_established && call->acknowledged;
		throw_off(call->talker);
	}
	set_uplink(call, then, next_talker);
}

static void send_when_acknowledged(struct group_call *call, struct msgb *msg)
{
	if (call->acknowledged)
		bsc_conn_send(&call->conn, msg);
	else
		msgb_enqueue(&call->held, msg);
}

/* One of higher priority may be acknowledged before the talker that it displaces is told. */
static void compare_with_other_bscs(const struct group_call *call)
{
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		const struct bsc *bsc = (const struct bsc *)actor;
		struct group_call *other;

		/* The BSCs come first. */
		if (actor->kind != &bsc_kind)
			break;
		other = keymap_get(bsc->calls, call_ref_key(call->id.ref));
		if (other && other->uplink == UPLINK_IS_FREE)
			other->seizure_due_us = lab_now_us() + SEIZURE_WAIT_US;
		if (other && other != call && other->talker && other->acknowledged && !other->status.priority &&
		    bsc->ready && !bsc->holds_input)
			lab_deviation(CALL_REF_FMT " has two talkers, in %s and %s", CALL_REF_ARGS(call->id.ref),
				      actor->name, call->conn.bsc->actor.name);
	}
}

bool group_call_awaits_seizure(const struct bsc *bsc, struct call_ref ref)
{
	const struct group_call *call = keymap_get(bsc->calls, call_ref_key(ref));

	return call && call->seizure_due_us > lab_now_us();
}

static void acknowledge(struct group_call *call)
{
	struct msgb *msg;

	call->acknowledged = true;
	compare_with_other_bscs(call);
	while ((msg = msgb_dequeue(&call->held)))
		bsc_conn_send(&call->conn, msg);
	if (call->release_is_held)
		set_uplink(call, UPLINK_IS_FREE, NULL);
}

static void receive_seized(struct group_call *call, const struct bssap_msg *msg)
{
	if (msg->uplink.priority >= call->claim.priority)
		claim_drop(call);
	call->status.priority = msg->uplink.priority;
	call->seizure_due_us = 0;
	uplink_take_from_talker(call, UPLINK_IS_SEIZED, NULL);
}

bool uplink_receive(struct bsc_conn *conn, const struct bssap_msg *msg)
{
	struct group_call *call = (struct group_call *)conn;

	if (msg->is_dtap && call->talker)
		channel_send(call->talker->channel, l3_copy(msg->l3, msg->l3_len));
	if (handover_from_msc(call->talker ? call->talker->channel : NULL, msg))
		return true;
	if (!call->status.has_priority && (msg->uplink.has_priority || msg->uplink.emergency || msg->talker_id.bits))
		return false;
	/* No message resets it. */
	call->status.emergency |= msg->uplink.emergency;
	switch (msg->type) {
	case BSS_MAP_MSG_UPLINK_RQST_ACKNOWLEDGE:
		if (call->claim.group && call->claim.priority == msg->uplink.priority)
			claim_accept(call);
		else if (call->uplink == UPLINK_IS_OURS && !msg->uplink.priority)
			acknowledge(call);
		else if (msg->uplink.emergency)
			uplink_show_everywhere(call);
		return true;
	case BSS_MAP_MSG_UPLINK_REJECT_CMD:
		if (msg->rejected_priority == call->claim.priority)
			claim_drop(call);
		if (!msg->rejected_priority && call->uplink == UPLINK_IS_OURS && !call->status.priority)
			uplink_take_from_talker(call, UPLINK_IS_FREE, NULL);
		return true;
	case BSS_MAP_MSG_UPLINK_SEIZED_CMD:
		receive_seized(call, msg);
		return true;
	case BSS_MAP_MSG_UPLINK_RELEASE_CMD:
		if (call->uplink == UPLINK_IS_SEIZED)
			set_uplink(call, UPLINK_IS_FREE, NULL);
		return true;
	case BSS_MAP_MSG_VGCS_ADDL_INFO:
		actor_report(&conn->bsc->actor, "shows the talker %.*s", msg->talker_id.bits / 8, msg->talker_id.data);
		return true;
	default:
		return msg->is_dtap;
	}
}

void group_talker_detected(struct channel *channel)
{
	struct group_channel *group = channel->owner;
	struct group_call *call = group->call;

	if (!call || call->uplink != UPLINK_IS_FREE || call->claim.group || group->jammed) {
		throw_off(group);
		if (call)
			uplink_show(group);
		return;
	}
	set_uplink(call, UPLINK_IS_OURS, group);
	bsc_conn_send(&call->conn, call->status.has_priority
					   ? bssmap_uplink_request(TALKER_NORMAL, channel->cell->id, NULL, 0, NULL)
					   : gsm0808_create_uplink_request(&(struct gsm0808_uplink_request){}));
}

static bool has_talker(const struct group_channel *group)
{
	return group->call && group->call->talker == group;
}

void uplink_established(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len)
{
	struct group_channel *group = (struct group_channel *)conn;
	struct group_call *call = group->call;

	if (call && call->talker_target == group)
		return;
	if (has_talker(group) && len) {
		call->talker_established = true;
		send_when_acknowledged(call, bssmap_uplink_confirmation(channel->cell->id, l3, len));
	} else if (call && call->uplink == UPLINK_IS_SEIZED && dedicated_is_moving_to(channel)) {
		call->uplink = UPLINK_IS_OURS;
		call->talker = group;
		call->acknowledged = call->talker_established = true;
	} else {
		throw_off(group);
	}
}

void uplink_released(struct bsc_conn *conn, bool failed)
{
	struct group_channel *group = (struct group_channel *)conn;
	enum gsm0808_cause cause = failed ? GSM0808_CAUSE_RADIO_INTERFACE_FAILURE : GSM0808_CAUSE_CALL_CONTROL;

	if (!has_talker(group))
		return;
	send_when_acknowledged(group->call, bssmap_uplink_release_indication(group->call->status, cause));
	if (group->call->acknowledged)
		set_uplink(group->call, UPLINK_IS_FREE, NULL);
	else
		group->call->release_is_held = true;
}

void uplink_data(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len)
{
	struct group_channel *group = (struct group_channel *)conn;

	if (handover_from_mobile(channel, l3, len))
		return;
	if (rr_type(l3, len) == GSM48_MT_RR_UPLINK_RELEASE) {
		channel_release_link(channel);
		uplink_released(conn, false);
	} else if (rr_type(l3, len) == GSM48_MT_RR_ASS_COMPL) {
		dedicated_move_complete(channel);
	} else if (has_talker(group)) {
		send_when_acknowledged(group->call, bssap_dtap(l3_copy(l3, len)));
	}
}
