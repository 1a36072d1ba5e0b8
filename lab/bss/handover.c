/* Handover in the lab's BSC (3GPP TS 48.008 3.1.5, 3.1.7), of a dedicated channel and of the talker on a
 * group channel. osmo-bsc has only the former, so the latter is our reading of the specifications. */
#include "bssap/handover.h"

#include <string.h>

#include "lab/bss/dedicated.h"
#include "lab/bss/group.h"

/* NULL for a dedicated channel, and for a group channel whose call is gone. */
static struct group_call *call_of(const struct channel *channel)
{
	return dedicated_of(channel->owner) ? NULL : ((struct group_channel *)channel->owner)->call;
}

static void tell_msc(const struct channel *channel, struct msgb *msg)
{
	struct group_call *call = call_of(channel);

	bsc_conn_send(call && !call->conn.bsc->hands_over_on_cell ? &call->conn : channel->owner, msg);
}

static struct msgb *command_to(struct channel *target)
{
	static uint8_t last_reference;

	target->awaits_handover = true;
	target->handover_reference = ++last_reference;
	return rr_handover_command(cell_bsic(target->cell), &target->id, target->handover_reference);
}

static void hand_over_within(struct channel *channel, struct cell *cell)
{
	struct dedicated *dedicated = dedicated_of(channel->owner);
	struct group_call *call = call_of(channel);
	struct channel *target = call ? cell_group_channel(cell, call->id.ref) : NULL;

	if (dedicated && !dedicated->target) {
		target = bsc_open_channel(cell, &dedicated->conn);
		memcpy(target->kc, channel->kc, sizeof(target->kc));
		dedicated_begin_move(dedicated, MOVE_WITHIN_BSC, target);
	} else if (target && target != channel) {
		call->talker_target = target->owner;
	} else {
		actor_report(&((struct bsc *)cell->controller)->actor, "has no channel for the handover");
		return;
	}
	channel_send(channel, command_to(target));
}

void handover_to_better_cells(struct channel *channel, const struct cell_id *cells, size_t n)
{
	struct cell *best = cell_find(cells[0]);

	if (best && best->controller == channel->cell->controller)
		hand_over_within(channel, best);
	else
		tell_msc(channel, bssmap_handover_required(cells, n));
}

static struct channel *channel_for(struct dedicated *dedicated, const struct bssap_msg *request)
{
	struct cell *cell = cell_find(request->cell);
	struct channel *channel;

	if (!cell || cell->controller != dedicated->conn.bsc || cell->fault != CELL_WORKS)
		return NULL;
	if (request->has_call && request->is_talker)
		return group_channel_for_caller(cell, request->call.ref);
	if (!request->has_rtp)
		return NULL;
	channel = bsc_open_channel(cell, &dedicated->conn);
	if (request->kc)
		memcpy(channel->kc, request->kc, sizeof(channel->kc));
	dedicated->conn.call_id = request->call_id;
	dedicated->rtp = bsc_connect_speech(channel, &request->rtp);
	return channel;
}

void handover_accept(struct bsc *bsc, uint32_t id, const struct bssap_msg *request)
{
	struct dedicated *dedicated = dedicated_alloc(bsc, id);
	struct channel *target = channel_for(dedicated, request);
	struct msgb *command;

	if (!target) {
		bsc_conn_send(&dedicated->conn, gsm0808_create_handover_failure(&(struct gsm0808_handover_failure){
							.cause = GSM0808_CAUSE_NO_RADIO_RESOURCE_AVAILABLE }));
		return;
	}
	dedicated_begin_move(dedicated, MOVE_FROM_OTHER_BSC, target);
	command = command_to(target);
	bsc_conn_send(&dedicated->conn, bssmap_handover_acknowledge(msgb_data(command), msgb_length(command),
								    dedicated->target_is_own ? &dedicated->rtp : NULL));
	msgb_free(command);
}

void handover_detected(struct channel *channel)
{
	struct dedicated *dedicated = dedicated_moving_to(channel);

	if (dedicated && dedicated->move == MOVE_FROM_OTHER_BSC)
		bsc_conn_send(&dedicated->conn, gsm0808_create_handover_detect());
}

bool handover_from_msc(struct channel *channel, const struct bssap_msg *msg)
{
	struct group_call *call = channel ? call_of(channel) : NULL;

	if (msg->type == BSS_MAP_MSG_HANDOVER_CMD && channel) {
		channel_send(channel, l3_copy(msg->l3, msg->l3_len));
	} else if (msg->type == BSS_MAP_MSG_HANDOVER_SUCCEEDED && call) {
		channel_release_link(channel);
		call->talker = NULL;
		uplink_take_from_talker(call, UPLINK_IS_SEIZED, NULL);
	}
	return msg->type == BSS_MAP_MSG_HANDOVER_CMD || msg->type == BSS_MAP_MSG_HANDOVER_SUCCEEDED ||
	       msg->type == BSS_MAP_MSG_HANDOVER_REQUIRED_REJECT || msg->type == BSS_MAP_MSG_INT_HANDOVER_REQUIRED_REJ;
}

static void complete(struct channel *channel)
{
	struct group_call *call = call_of(channel);

	if (!call || !call->talker || call->talker_target != channel->owner) {
		dedicated_move_complete(channel);
		return;
	}
	tell_msc(call->talker->channel, bssmap_handover_performed(channel->cell->id));
	channel_release_link(call->talker->channel);
	call->talker = call->talker_target;
	call->talker_target = NULL;
}

static void revert(struct channel *channel)
{
	struct dedicated *dedicated = dedicated_of(channel->owner);
	struct group_call *call = call_of(channel);

	if (dedicated && dedicated->target)
		dedicated_end_move(dedicated);
	else if (call && call->talker_target)
		call->talker_target = NULL;
	else
		tell_msc(channel, gsm0808_create_handover_failure(&(struct gsm0808_handover_failure){
					  .cause = GSM0808_CAUSE_RADIO_INTERFACE_FAILURE_REVERSION }));
}

bool handover_from_mobile(struct channel *channel, const uint8_t *l3, size_t len)
{
	if (rr_type(l3, len) == GSM48_MT_RR_HANDO_COMPL)
		complete(channel);
	else if (rr_type(l3, len) == GSM48_MT_RR_HANDO_FAIL)
		revert(channel);
	else
		return false;
	return true;
}
