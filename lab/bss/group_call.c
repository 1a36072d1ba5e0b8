/* A call's connections: the call controlling one, and one for each group channel. */
#include <string.h>

#include "lab/bss/group.h"

#define QUEUE_POLL_US 20000

uint64_t group_channels_assigned;

static void call_cleared(struct bsc_conn *conn)
{
	struct group_call *call = (struct group_call *)conn;
	struct group_channel *group;

	priority_stop(call);
	msgb_queue_free(&call->held);
	llist_for_each_entry(group, &call->channels, entry)
		group->call = NULL;
	keymap_remove(conn->bsc->calls, call_ref_key(call->id.ref));
}

static const struct bsc_conn_ops call_ops = { .received = uplink_receive, .cleared = call_cleared };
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
	call->status.has_priority = bsc->has_talker_priority && setup->supports_talker_priority;
	INIT_LLIST_HEAD(&call->channels);
	INIT_LLIST_HEAD(&call->held);
	priority_init(call);
	keymap_put(bsc->calls, call_ref_key(call->id.ref), call);
	bsc_conn_send(&call->conn, gsm0808_create_vgcs_vbs_setup_ack(&(struct gsm0808_vgcs_vbs_setup_ack){
					   .vgcs_feature_flags_present = setup->supports_talker_priority,
					   .flags.tp_ind = call->status.has_priority,
				   }));
}

/* Like osmo-bsc, we tell the MSC nothing of a talker who goes with the channel. */
static void channel_cleared(struct bsc_conn *conn)
{
	struct group_channel *group = (struct group_channel *)conn;

	if (group->call) {
		if (group->call->talker == group)
			group->call->talker = NULL;
		if (group->call->talker_target == group)
			group->call->talker_target = NULL;
		if (group->call->claim.group == group)
			claim_drop(group->call);
		llist_del(&group->entry);
	}
	osmo_timer_del(&group->queue_timer);
	channel_broadcast(group->channel, rr_with_cause(GSM48_MT_RR_CHAN_REL, GSM48_RR_CAUSE_NORMAL));
	channel_close(group->channel);
}

static bool channel_received(struct bsc_conn *conn, const struct bssap_msg *msg)
{
	return handover_from_msc(((struct group_channel *)conn)->channel, msg);
}

static const struct bsc_conn_ops channel_ops = {
	.received = channel_received,
	.cleared = channel_cleared,
	.established = uplink_established,
	.data = uplink_data,
	.released = uplink_released,
};

static int objection(const struct bsc *bsc, const struct cell *cell, const struct bssap_msg *request)
{
	if (!keymap_get(bsc->calls, call_ref_key(request->call.ref)))
		return GSM0808_CAUSE_VGCS_VBS_CALL_NON_EXISTENT;
	if (!request->has_rtp || (request->call.key_number && (!request->vstk || !request->vstk_rand)))
		return GSM0808_CAUSE_INFORMATION_ELEMENT_OR_FIELD_MISSING;
	if (bsc->lacks_full_rate)
		return GSM0808_CAUSE_REQ_CODEC_TYPE_OR_CONFIG_NOT_SUPP;
	if (!cell || cell->controller != bsc)
		return GSM0808_CAUSE_RQSTED_TERRESTRIAL_RESOURCE_UNAVAILABLE;
	return cell->fault == CELL_WORKS || cell->fault == CELL_QUEUES ? 0 : GSM0808_CAUSE_NO_RADIO_RESOURCE_AVAILABLE;
}

void group_announce(const struct group_channel *group)
{
	const struct group_call *call = group->call;

	channel_announce(group->channel, &(struct notification){
						 .call = call->id,
						 .has_channel = !call->conn.bsc->hides_channels,
						 .vstk_rand = call_key_rand(&group->channel->group_key),
						 .has_priority = call->status.has_priority,
						 .by_rach = call->by_rach,
						 .emergency = call->status.emergency,
					 });
}

static void take_key(struct call_key *key, const struct bssap_msg *request)
{
	key->algorithm = request->ciphers & 1 << 3 ? 3 : request->ciphers >> 1 & 1;
	memcpy(key->rand, request->vstk_rand, sizeof(key->rand));
	memcpy(key->vstk, request->vstk, sizeof(key->vstk));
}

static struct cell *cell_named(const struct bsc *bsc, const struct bssap_msg *request)
{
	const struct gcr_cell *entry =
		request->cell_has_lac ? NULL : gcr_find_cell_by_ci(lab.gcr, bsc->node.address.pc, request->cell.ci);

	return cell_find(entry ? entry->id : request->cell);
}

static void activate(void *data)
{
	struct group_channel *group = data;
	const struct cell *cell = group->channel->cell;

	if (cell->fault == CELL_QUEUES || !group->call) {
		osmo_timer_schedule(&group->queue_timer, 0, QUEUE_POLL_US);
		return;
	}
	group_channels_assigned++;
	uplink_show(group);
	group_announce(group);
	bsc_conn_send(&group->conn, bssmap_vgcs_assignment_result(cell->id, &group->rtp, group->conn.call_id));
}

void group_channel_accept(struct bsc *bsc, uint32_t id, const struct bssap_msg *request)
{
	struct cell *cell = cell_named(bsc, request);
	struct gsm0808_vgcs_vbs_assign_fail failure = { .cause = objection(bsc, cell, request) };
	struct group_channel *group;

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
	if (request->call.key_number)
		take_key(&group->channel->group_key, request);
	group->rtp = bsc_connect_speech(group->channel, &request->rtp);
	if (bsc->gives_no_port)
		osmo_sockaddr_set_port(&group->rtp.u.sa, 0);
	group->conn.call_id = request->call_id;
	if (cell->fault == CELL_QUEUES)
		bsc_conn_send(&group->conn, bssmap_bare(BSS_MAP_MSG_VGCS_VBS_QUEUING_INDICATION));
	osmo_timer_setup(&group->queue_timer, activate, group);
	activate(group);
}

struct channel *group_channel_for_caller(const struct cell *cell, struct call_ref ref)
{
	const struct group_call *call = keymap_get(((struct bsc *)cell->controller)->calls, call_ref_key(ref));

	return call && call->uplink == UPLINK_IS_SEIZED ? cell_group_channel(cell, ref) : NULL;
}
