/* A mobile's own connection, and the assignments that move it to another channel. */
#include "lab/bss/dedicated.h"

#include <string.h>

#include "bssap/handover.h"

#define T3101_S 3

static LLIST_HEAD(moving);

struct dedicated *dedicated_moving_to(const struct channel *channel)
{
	struct dedicated *dedicated;

	llist_for_each_entry(dedicated, &moving, moving_entry) {
		if (dedicated->target == channel)
			return dedicated;
	}
	return NULL;
}

bool dedicated_is_moving_to(const struct channel *channel)
{
	return dedicated_moving_to(channel);
}

void dedicated_end_move(struct dedicated *dedicated)
{
	if (dedicated->target)
		llist_del(&dedicated->moving_entry);
	if (dedicated->target && dedicated->target_is_own && dedicated->target != dedicated->channel)
		channel_close(dedicated->target);
	dedicated->target = NULL;
}

void dedicated_begin_move(struct dedicated *dedicated, enum move move, struct channel *target)
{
	dedicated->move = move;
	dedicated->target = target;
	dedicated->target_is_own = target->owner == &dedicated->conn;
	llist_add(&dedicated->moving_entry, &moving);
}

static struct msgb *report_of_move(const struct dedicated *dedicated)
{
	if (dedicated->move == MOVE_WITHIN_BSC)
		return bssmap_handover_performed(dedicated->target->cell->id);
	if (dedicated->move == MOVE_FROM_OTHER_BSC)
		return gsm0808_create_handover_complete(&(struct gsm0808_handover_complete){});
	return bssmap_assignment_complete(dedicated->target_is_own ? &dedicated->rtp : NULL);
}

void dedicated_move_complete(const struct channel *channel)
{
	struct dedicated *dedicated = dedicated_moving_to(channel);
	struct channel *old = dedicated ? dedicated->channel : NULL;

	if (!dedicated)
		return;
	/* Within a BSC, the path to the MSC stays as it is. */
	if (dedicated->move == MOVE_WITHIN_BSC && old->stream) {
		dedicated->target->stream = old->stream;
		old->stream = NULL;
		stream_pass_to(dedicated->target->stream, dedicated->target);
		channel_update_speech(dedicated->target);
	}
	if (old) {
		memcpy(dedicated->target->kc, old->kc, sizeof(old->kc));
		channel_close(old);
	}
	dedicated->channel = dedicated->target_is_own ? dedicated->target : NULL;
	bsc_conn_send(&dedicated->conn, report_of_move(dedicated));
	if (!dedicated->channel && dedicated->conn.bsc->clears_after_move)
		bsc_conn_send(&dedicated->conn, gsm0808_create_clear_rqst(GSM0808_CAUSE_JOINED_GROUP_CALL_CHANNEL));
	dedicated_end_move(dedicated);
}

/* False if the call has no channel in its cell. */
static bool release_to_group(struct dedicated *dedicated, struct call_ref ref)
{
	const struct channel *group = dedicated->channel ? cell_group_channel(dedicated->channel->cell, ref) : NULL;

	if (!group)
		return false;
	channel_send(dedicated->channel, rr_channel_release_to_group(&group->id));
	channel_close(dedicated->channel);
	dedicated->channel = NULL;
	return true;
}

/* TS 48.008 3.1.1.1 */
static void assign_listener(struct dedicated *dedicated, const struct bssap_msg *msg)
{
	if (!msg->has_call || msg->is_talker)
		lab_deviation("%s is to give a listener more than the group channel", dedicated->conn.bsc->actor.name);
	if (!dedicated->conn.bsc->fails_assignments && release_to_group(dedicated, msg->call.ref))
		bsc_conn_send(&dedicated->conn, gsm0808_create_clear_rqst(GSM0808_CAUSE_JOINED_GROUP_CALL_CHANNEL));
	else
		bsc_conn_send(&dedicated->conn, gsm0808_create_ass_fail(GSM0808_CAUSE_INCORRECT_VALUE, NULL, NULL));
}

static void assign(struct dedicated *dedicated, const struct bssap_msg *msg)
{
	const struct bsc *bsc = dedicated->conn.bsc;
	struct channel *channel = dedicated->channel, *target = NULL;

	if (channel && !msg->has_call && (!msg->has_rtp || (channel->stream && channel->cell->keeps_first_address))) {
		if (!msg->has_rtp)
			TALLOC_FREE(channel->stream);
		bsc_conn_send(&dedicated->conn, bssmap_assignment_complete(msg->has_rtp ? &dedicated->rtp : NULL));
		return;
	}
	if (channel && msg->has_call && !bsc->fails_assignments) {
		target = group_channel_for_caller(channel->cell, msg->call.ref);
	} else if (channel && msg->has_rtp && !bsc->lacks_full_rate) {
		target = bsc_open_channel(channel->cell, &dedicated->conn);
		dedicated->conn.call_id = msg->call_id;
		dedicated->rtp = bsc_connect_speech(target, &msg->rtp);
	}
	if (!target) {
		bsc_conn_send(&dedicated->conn, gsm0808_create_ass_fail(GSM0808_CAUSE_INCORRECT_VALUE, NULL, NULL));
		return;
	}
	dedicated_begin_move(dedicated, MOVE_BY_ASSIGNMENT, target);
	channel_send(channel, rr_assignment_command(&target->id));
}

static void start_ciphering(struct dedicated *dedicated, const struct bssap_msg *msg)
{
	int algorithm = msg->ciphers & 0x08 ? 3 : 1;

	if (dedicated->conn.bsc->lacks_ciphers || !msg->kc) {
		bsc_conn_send(&dedicated->conn,
			      gsm0808_create_cipher_reject(GSM0808_CAUSE_CIPHERING_ALGORITHM_NOT_SUPPORTED));
		return;
	}
	dedicated->algorithm = algorithm;
	memcpy(dedicated->channel->kc, msg->kc, sizeof(dedicated->channel->kc));
	channel_send(dedicated->channel,
		     l3_copy((uint8_t[]){ GSM48_PDISC_RR, GSM48_MT_RR_CIPH_M_CMD, (algorithm - 1) << 1 | 1 }, 3));
}

static bool received(struct bsc_conn *conn, const struct bssap_msg *msg)
{
	struct dedicated *dedicated = (struct dedicated *)conn;

	if (msg->is_dtap && dedicated->channel)
		channel_send(dedicated->channel, l3_copy(msg->l3, msg->l3_len));
	else if (msg->type == BSS_MAP_MSG_CIPHER_MODE_CMD && dedicated->channel)
		start_ciphering(dedicated, msg);
	else if (msg->type == BSS_MAP_MSG_CLASSMARK_RQST && dedicated->channel)
		channel_send(dedicated->channel, l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_CLSM_ENQ));
	else if (msg->type == BSS_MAP_MSG_ASSIGNMENT_RQST && !dedicated->target)
		(dedicated->is_listener ? assign_listener : assign)(dedicated, msg);
	else
		return msg->is_dtap || msg->type == BSS_MAP_MSG_COMMON_ID || handover_from_msc(dedicated->channel, msg);
	return true;
}

static void cleared(struct bsc_conn *conn)
{
	struct dedicated *dedicated = (struct dedicated *)conn;

	osmo_timer_del(&dedicated->t3101);
	dedicated_end_move(dedicated);
	if (dedicated->channel) {
		channel_send(dedicated->channel, rr_with_cause(GSM48_MT_RR_CHAN_REL, GSM48_RR_CAUSE_NORMAL));
		channel_close(dedicated->channel);
	}
	dedicated->channel = NULL;
}

/* 3GPP TS 44.018 3.3.1.2.2b: the link is released whatever becomes of the request. */
static void take_priority_request(struct dedicated *dedicated, const struct priority_request *request)
{
	struct channel *group = cell_group_channel(dedicated->channel->cell, request->ref);

	if (release_to_group(dedicated, request->ref))
		group_priority_request(group, request);
	bsc_conn_free(&dedicated->conn);
}

static void established(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len)
{
	struct osmo_cell_global_id cgi = { .lai = { lab.plmn, channel->cell->id.lac },
					   .cell_identity = channel->cell->id.ci };
	struct dedicated *dedicated = (struct dedicated *)conn;
	struct priority_request request;
	struct call_ref ref;

	osmo_timer_del(&dedicated->t3101);
	dedicated->is_listener |= rr_responded_call(&ref, l3, len) == 0;
	if (dedicated->is_listener && conn->bsc->hides_channels && !conn->bsc->passes_responses_on) {
		release_to_group(dedicated, ref);
		bsc_conn_free(conn);
	} else if (rr_decode_priority_request(&request, l3, len)) {
		take_priority_request(dedicated, &request);
	} else if (len) {
		bsc_conn_request(
			conn, bssmap_complete_layer3(&cgi, l3, len,
						     conn->bsc->lacks_full_rate ? GSM0808_SCT_HR1 : GSM0808_SCT_FR1));
	}
}

static void data(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len)
{
	if (handover_from_mobile(channel, l3, len))
		return;
	if (rr_type(l3, len) == GSM48_MT_RR_ASS_COMPL) {
		dedicated_move_complete(channel);
	} else if (rr_type(l3, len) == GSM48_MT_RR_CIPH_M_COMPL) {
		bsc_conn_send(conn, gsm0808_create_cipher_complete(
					    NULL, GSM0808_ALG_ID_A5_0 + ((struct dedicated *)conn)->algorithm));
	} else if (rr_type(l3, len) == GSM48_MT_RR_CLSM_CHG && len >= 6) {
		bsc_conn_send(conn, gsm0808_create_classmark_update(l3 + 3, 3, NULL, 0));
	} else if (rr_type(l3, len) == GSM48_MT_RR_ASS_FAIL) {
		dedicated_end_move((struct dedicated *)conn);
		bsc_conn_send(conn,
			      gsm0808_create_ass_fail(GSM0808_CAUSE_RADIO_INTERFACE_FAILURE_REVERSION, NULL, NULL));
	} else {
		bsc_conn_send_dtap(conn, l3, len);
	}
}

static void released(struct bsc_conn *conn, bool failed)
{
	bsc_conn_send(conn, gsm0808_create_clear_rqst(GSM0808_CAUSE_RADIO_INTERFACE_FAILURE));
}

static const struct bsc_conn_ops ops = {
	.received = received,
	.cleared = cleared,
	.established = established,
	.data = data,
	.released = released,
};

static void t3101_expired(void *data)
{
	bsc_conn_free(data);
}

struct dedicated *dedicated_alloc(struct bsc *bsc, uint32_t id)
{
	return bsc_conn_alloc(bsc, sizeof(struct dedicated), &ops, id);
}

struct dedicated *dedicated_of(struct bsc_conn *conn)
{
	return conn->ops == &ops ? (struct dedicated *)conn : NULL;
}

void dedicated_channel_required(struct cell *cell, uint8_t reference)
{
	struct bsc *bsc = cell->controller;
	struct dedicated *dedicated =
		dedicated_alloc(bsc, osmo_sccp_instance_next_conn_id(osmo_sccp_get_sccp(bsc->node.user)));

	dedicated->channel = bsc_open_channel(cell, &dedicated->conn);
	cell_assign(dedicated->channel, reference);
	osmo_timer_setup(&dedicated->t3101, t3101_expired, dedicated);
	osmo_timer_schedule(&dedicated->t3101, T3101_S, 0);
}
