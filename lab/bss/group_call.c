/* A call in the lab's BSC: its call controlling connection, its group channels, and its uplink. */
#include "lab/bss/bsc.h"

enum uplink {
	UPLINK_IS_FREE,
	/* A talker of ours has it, or waits for the MSC's answer. */
	UPLINK_IS_OURS,
	UPLINK_IS_SEIZED,
};

struct group_call {
	struct bsc_conn conn;
	struct bssmap_call id;
	struct llist_head channels;
	enum uplink uplink;
	struct group_channel *talker;
	bool acknowledged, talker_established;
	/* What the talker has caused before the MSC's answer. */
	struct llist_head held;
	bool release_is_held;
};

struct group_channel {
	struct bsc_conn conn;
	struct llist_head entry;
	struct group_call *call;
	struct channel *channel;
	bool jammed;
};

static void show_uplink(const struct group_channel *group)
{
	bool is_free = group->call->uplink == UPLINK_IS_FREE;

	if (group->call->id.ref.service == ASCI_VGCS)
		channel_broadcast(group->channel, is_free ? rr_uplink_free() : rr_uplink_busy());
}

static void set_uplink(struct group_call *call, enum uplink uplink, struct group_channel *talker)
{
	struct group_channel *group;

	call->uplink = uplink;
	call->talker = talker;
	call->acknowledged = call->talker_established = call->release_is_held = false;
	msgb_queue_free(&call->held);
	llist_for_each_entry(group, &call->channels, entry)
		show_uplink(group);
}

static void throw_off(struct group_channel *group)
{
	channel_send(group->channel, rr_with_cause(GSM48_MT_RR_UPLINK_RELEASE, GSM48_RR_CAUSE_NORMAL));
	channel_release_link(group->channel);
}

static void take_from_talker(struct group_call *call, enum uplink then)
{
	if (call->talker) {
		call->talker->jammed = call->conn.bsc->jams && call->talker_established && call->acknowledged;
		throw_off(call->talker);
	}
	set_uplink(call, then, NULL);
}

static void send_when_acknowledged(struct group_call *call, struct msgb *msg)
{
	if (call->acknowledged)
		bsc_conn_send(&call->conn, msg);
	else
		msgb_enqueue(&call->held, msg);
}

static void check_no_other_talker(const struct group_call *call)
{
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		const struct bsc *bsc = (const struct bsc *)actor;
		const struct group_call *other;

		/* The BSCs come first. */
		if (actor->kind != &bsc_kind)
			break;
		other = keymap_get(bsc->calls, call_ref_key(call->id.ref));
		if (other && other != call && other->talker && other->acknowledged && bsc->ready && !bsc->holds_input)
			lab_deviation(CALL_REF_FMT " has two talkers, in %s and %s", CALL_REF_ARGS(call->id.ref),
				      actor->name, call->conn.bsc->actor.name);
	}
}

static void acknowledge(struct group_call *call)
{
	struct msgb *msg;

	call->acknowledged = true;
	check_no_other_talker(call);
	while ((msg = msgb_dequeue(&call->held)))
		bsc_conn_send(&call->conn, msg);
	if (call->release_is_held)
		set_uplink(call, UPLINK_IS_FREE, NULL);
}

static bool call_received(struct bsc_conn *conn, const struct bssap_msg *msg)
{
	struct group_call *call = (struct group_call *)conn;

	if (msg->is_dtap && call->talker)
		channel_send(call->talker->channel, l3_copy(msg->l3, msg->l3_len));
	switch (msg->type) {
	case BSS_MAP_MSG_UPLINK_RQST_ACKNOWLEDGE:
		if (call->uplink == UPLINK_IS_OURS)
			acknowledge(call);
		return true;
	case BSS_MAP_MSG_UPLINK_REJECT_CMD:
		if (call->uplink == UPLINK_IS_OURS)
			take_from_talker(call, UPLINK_IS_FREE);
		return true;
	case BSS_MAP_MSG_UPLINK_SEIZED_CMD:
		take_from_talker(call, UPLINK_IS_SEIZED);
		return true;
	case BSS_MAP_MSG_UPLINK_RELEASE_CMD:
		if (call->uplink == UPLINK_IS_SEIZED)
			set_uplink(call, UPLINK_IS_FREE, NULL);
		return true;
	default:
		return msg->is_dtap;
	}
}

static void call_cleared(struct bsc_conn *conn)
{
	struct group_call *call = (struct group_call *)conn;
	struct group_channel *group;

	msgb_queue_free(&call->held);
	llist_for_each_entry(group, &call->channels, entry)
		group->call = NULL;
	keymap_remove(conn->bsc->calls, call_ref_key(call->id.ref));
}

static const struct bsc_conn_ops call_ops = { .received = call_received, .cleared = call_cleared };
/* After a refusal the connection stays open until the MSC clears it. */
static const struct bsc_conn_ops refused_ops;

void group_call_accept(struct bsc *bsc, uint32_t id, const struct bssap_msg *setup)
{
	struct group_call *call;

	if (bsc->refuses_calls || keymap_get(bsc->calls, call_ref_key(setup->call.ref))) {
		bsc_conn_send(bsc_conn_alloc(bsc, sizeof(struct bsc_conn), &refused_ops, id),
			      gsm0808_create_vgcs_vbs_setup_refuse(GSM0808_CAUSE_INCORRECT_VALUE));
		return;
	}
	call = bsc_conn_alloc(bsc, sizeof(*call), &call_ops, id);
	call->id = setup->call;
	INIT_LLIST_HEAD(&call->channels);
	INIT_LLIST_HEAD(&call->held);
	keymap_put(bsc->calls, call_ref_key(call->id.ref), call);
	bsc_conn_send(&call->conn, gsm0808_create_vgcs_vbs_setup_ack(&(struct gsm0808_vgcs_vbs_setup_ack){}));
}

void group_talker_detected(struct channel *channel)
{
	struct group_channel *group = channel->owner;

	if (!group->call || group->call->uplink != UPLINK_IS_FREE || group->jammed) {
		throw_off(group);
		if (group->call)
			show_uplink(group);
		return;
	}
	set_uplink(group->call, UPLINK_IS_OURS, group);
	bsc_conn_send(&group->call->conn, gsm0808_create_uplink_request(&(struct gsm0808_uplink_request){}));
}

static bool has_talker(const struct group_channel *group)
{
	return group->call && group->call->talker == group;
}

static void channel_established(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len)
{
	struct group_channel *group = (struct group_channel *)conn;
	struct group_call *call = group->call;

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

static void channel_released(struct bsc_conn *conn, bool failed)
{
	struct group_channel *group = (struct group_channel *)conn;
	struct gsm0808_uplink_release_ind indication = {
		.cause = failed ? GSM0808_CAUSE_RADIO_INTERFACE_FAILURE : GSM0808_CAUSE_CALL_CONTROL,
	};

	if (!has_talker(group))
		return;
	send_when_acknowledged(group->call, gsm0808_create_uplink_release_ind(&indication));
	if (group->call->acknowledged)
		set_uplink(group->call, UPLINK_IS_FREE, NULL);
	else
		group->call->release_is_held = true;
}

static void channel_data(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len)
{
	struct group_channel *group = (struct group_channel *)conn;

	if (rr_type(l3, len) == GSM48_MT_RR_UPLINK_RELEASE) {
		channel_release_link(channel);
		channel_released(conn, false);
	} else if (rr_type(l3, len) == GSM48_MT_RR_ASS_COMPL) {
		dedicated_move_complete(channel);
	} else if (has_talker(group)) {
		send_when_acknowledged(group->call, bssap_dtap(l3_copy(l3, len)));
	}
}

/* Like osmo-bsc, we tell the MSC nothing of a talker who goes with the channel. */
static void channel_cleared(struct bsc_conn *conn)
{
	struct group_channel *group = (struct group_channel *)conn;

	if (has_talker(group))
		group->call->talker = NULL;
	if (group->call)
		llist_del(&group->entry);
	channel_broadcast(group->channel, rr_with_cause(GSM48_MT_RR_CHAN_REL, GSM48_RR_CAUSE_NORMAL));
	channel_close(group->channel);
}

static const struct bsc_conn_ops channel_ops = {
	.cleared = channel_cleared,
	.established = channel_established,
	.data = channel_data,
	.released = channel_released,
};

static int objection(const struct bsc *bsc, const struct cell *cell, const struct bssap_msg *request)
{
	if (!keymap_get(bsc->calls, call_ref_key(request->call.ref)))
		return GSM0808_CAUSE_VGCS_VBS_CALL_NON_EXISTENT;
	if (!request->has_rtp)
		return GSM0808_CAUSE_INFORMATION_ELEMENT_OR_FIELD_MISSING;
	if (!cell || cell->controller != bsc)
		return GSM0808_CAUSE_RQSTED_TERRESTRIAL_RESOURCE_UNAVAILABLE;
	return cell->fault == CELL_WORKS ? 0 : GSM0808_CAUSE_NO_RADIO_RESOURCE_AVAILABLE;
}

void group_channel_accept(struct bsc *bsc, uint32_t id, const struct bssap_msg *request)
{
	struct cell *cell = cell_find(request->cell);
	struct gsm0808_vgcs_vbs_assign_fail failure = { .cause = objection(bsc, cell, request) };
	struct group_channel *group;
	struct osmo_sockaddr rtp;

	if (failure.cause) {
		struct bsc_conn *conn = bsc_conn_alloc(bsc, sizeof(*conn), &refused_ops, id);

		if (!cell || cell->fault != CELL_IS_SILENT)
			bsc_conn_send(conn, gsm0808_create_vgcs_vbs_assign_fail(&failure));
		return;
	}
	group = bsc_conn_alloc(bsc, sizeof(*group), &channel_ops, id);
	group->call = keymap_get(bsc->calls, call_ref_key(request->call.ref));
	group->channel = bsc_open_channel(cell, &group->conn);
	llist_add_tail(&group->entry, &group->call->channels);
	rtp = bsc_connect_speech(group->channel, &request->rtp);
	show_uplink(group);
	channel_announce(group->channel, &request->call);
	bsc_conn_send(&group->conn, bssmap_vgcs_assignment_result(cell->id, &rtp, request->call_id));
}

struct channel *group_channel_for_caller(const struct cell *cell, struct call_ref ref)
{
	const struct group_call *call = keymap_get(((struct bsc *)cell->controller)->calls, call_ref_key(ref));
	struct group_channel *group;

	if (!call || call->uplink != UPLINK_IS_SEIZED)
		return NULL;
	llist_for_each_entry(group, &call->channels, entry) {
		if (group->channel->cell == cell)
			return group->channel;
	}
	return NULL;
}
