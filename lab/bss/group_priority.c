/* Requests for the uplink above normal priority, and the tokens that validate them (3GPP TS 44.018
 * 3.3.1.2.2a, 3.3.1.2.2b). */
#include <stdlib.h>

#include "lab/bss/group.h"
#include "lab/timers.h"

static void renew_token(struct group_call *call)
{
	call->token = (struct token){ .is_valid = call->uses_tokens, .value = random() };
	lab_timer_start(&call->busy_timer, LAB_T3151);
}

static void repeat_busy(void *data)
{
	struct group_call *call = data;

	call->old_token = call->token;
	lab_timer_start(&call->t3157, LAB_T3157);
	renew_token(call);
	uplink_show_everywhere(call);
	if (call->uses_tokens)
		actor_report(&call->conn.bsc->actor, "sends a new token");
}

static void t3157_expired(void *data)
{
	struct group_call *call = data;

	if (call->old_token.is_valid)
		actor_report(&call->conn.bsc->actor, "forgets the old token");
	call->old_token.is_valid = false;
}

void priority_init(struct group_call *call)
{
	call->by_rach = call->status.has_priority && call->conn.bsc->takes_claims_by_rach;
	call->uses_tokens = call->by_rach && call->conn.bsc->validates_claims && call->id.key_number;
	osmo_timer_setup(&call->busy_timer, repeat_busy, call);
	osmo_timer_setup(&call->t3157, t3157_expired, call);
}

void priority_stop(struct group_call *call)
{
	claim_drop(call);
	osmo_timer_del(&call->busy_timer);
	osmo_timer_del(&call->t3157);
}

void priority_uplink_changed(struct group_call *call, bool was_free)
{
	if (call->uplink == UPLINK_IS_FREE) {
		call->status.priority = TALKER_NORMAL;
		call->token.is_valid = call->old_token.is_valid = false;
		osmo_timer_del(&call->busy_timer);
	} else if (was_free && call->status.has_priority) {
		renew_token(call);
	}
}

static bool spend_token(struct group_call *call, uint32_t value)
{
	if (!(call->token.is_valid && call->token.value == value) &&
	    !(call->old_token.is_valid && call->old_token.value == value))
		return false;
	call->token.is_valid = call->old_token.is_valid = false;
	lab_timer_start(&call->busy_timer, LAB_T3155);
	return true;
}

void claim_drop(struct group_call *call)
{
	if (call->claim.indication)
		channel_dismiss_user(call->claim.group->channel, &call->claim.group->channel->challenger);
	msgb_free(call->claim.indication);
	call->claim = (struct claim){};
}

void claim_accept(struct group_call *call)
{
	struct claim claim = call->claim;
	struct channel *channel = claim.group->channel;

	call->claim = (struct claim){};
	call->status.priority = claim.priority;
	/* The grant goes first, or its mobile would give up on seeing its own priority in UPLINK BUSY. */
	if (!claim.indication && call->talker)
		channel_dismiss_user(call->talker->channel, &call->talker->channel->user);
	if (!claim.indication) {
		call->talker = NULL;
		channel_grant(channel, claim.access);
	}
	uplink_take_from_talker(call, UPLINK_IS_OURS, claim.group);
	call->acknowledged = true;
	if (claim.indication && !channel_promote_challenger(channel))
		uplink_released(&claim.group->conn, true);
	else if (claim.indication && !call->conn.bsc->omits_confirmation)
		uplink_established(&claim.group->conn, channel, msgb_data(claim.indication),
				   msgb_length(claim.indication));
	msgb_free(claim.indication);
}

/* NULL if the claim may go to the MSC. */
static const char *objection(const struct group_call *call, struct claim *claim)
{
	if (!call || !call->status.has_priority)
		return "the call has no talker priority here";
	if ((claim->access & RR_CAUSE_MASK) == RR_CAUSE_RESET_EMERGENCY)
		return "BSSMAP cannot carry a reset";
	if (!rr_access_priority(&claim->priority, claim->access) || !claim->priority)
		return "its cause is unknown";
	return claim->priority > OSMO_MAX(call->status.priority, call->claim.priority) ? NULL
										       : "its priority is too low";
}

void group_challenged(struct channel *channel, uint8_t access, const uint8_t *l3, size_t len)
{
	struct claim claim = { .group = channel->owner, .access = access };
	struct group_call *call = claim.group->call;

	if (objection(call, &claim)) {
		channel_dismiss_user(channel, &channel->challenger);
		return;
	}
	claim_drop(call);
	call->claim = claim;
	call->claim.indication = l3_copy(l3, len);
	bsc_conn_send(&call->conn, bssmap_uplink_request(claim.priority, channel->cell->id, l3, len, NULL));
}

void group_priority_request(struct channel *channel, const struct priority_request *request)
{
	struct claim claim = { .group = channel->owner, .access = request->access };
	struct group_call *call = claim.group->call;
	const char *reason = objection(call, &claim);

	if (!reason && call->uses_tokens && !spend_token(call, request->token))
		reason = "its token is not valid";
	if (reason) {
		actor_report(&claim.group->conn.bsc->actor, "discards a priority request: %s", reason);
		return;
	}
	claim_drop(call);
	call->claim = claim;
	bsc_conn_send(&call->conn,
		      bssmap_uplink_request(claim.priority, channel->cell->id, NULL, 0, &request->identity));
}
