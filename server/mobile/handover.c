#include "server/mobile/handover.h"

#include "server/fsm.h"
#include "server/msc.h"

/* 48.008 leaves the length of the list to the operator. */
#define MOST_CANDIDATES 16

enum handover_state {
	ST_CHOOSING,
	ST_REQUESTED,
	ST_COMMANDED,
};

enum handover_event {
	/* From the new BSC */
	EV_ACKNOWLEDGE,
	EV_REFUSAL,
	EV_DETECT,
	EV_COMPLETE,
	/* From the old one */
	EV_REVERSION,
};

static const struct value_string event_names[] = {
	OSMO_VALUE_STRING(EV_ACKNOWLEDGE), OSMO_VALUE_STRING(EV_REFUSAL),   OSMO_VALUE_STRING(EV_DETECT),
	OSMO_VALUE_STRING(EV_COMPLETE),	   OSMO_VALUE_STRING(EV_REVERSION), {},
};

static const struct osmo_tdef_state_timeout timeouts[32] = {
	[ST_REQUESTED] = { .T = T_UPLINK },
	[ST_COMMANDED] = { .T = T_MOBILE },
};

struct handover {
	struct osmo_fsm_inst *fi;
	const struct handover_ops *ops;
	void *owner;
	struct a_conn *old;
	struct bssmap_handover mobile;
	/* What the new BSC is given of HANDOVER REQUIRED. */
	struct bssap_msg required;
	struct bssmap_candidate candidates[MOST_CANDIDATES];
	size_t n_candidates, n_tried;
	/* Why the last one would not do. */
	enum gsm0808_cause cause;
	struct handover_target target;
	struct llist_head held;
};

#define LOG_HANDOVER(handover, level, format, ...) \
	LOGP(DMM, level, "cell " CELL_FMT ": %s: handover " format "\n", CELL_ARGS((handover)->mobile.serving), \
	     (handover)->mobile.imsi[0] ? (handover)->mobile.imsi : "unidentified mobile", ##__VA_ARGS__)

static const struct a_conn_ops conn_ops;

static void clear_target(struct handover *handover, enum gsm0808_cause cause)
{
	if (handover->target.conn)
		a_conn_clear(handover->target.conn, cause, WINDOW_URGENT, NULL, NULL);
	handover->target.conn = NULL;
}

static void handover_free(struct handover *handover)
{
	msgb_queue_free(&handover->held);
	osmo_fsm_inst_free(handover->fi);
	talloc_steal(OTC_SELECT, handover);
}

void handover_cancel(struct handover *handover)
{
	clear_target(handover, GSM0808_CAUSE_CALL_CONTROL);
	handover_free(handover);
}

static void end(struct handover *handover, enum handover_outcome outcome)
{
	handover->ops->ended(handover->owner, outcome, &handover->target, &handover->held);
	handover_free(handover);
}

static void reject(struct a_conn *old, enum gsm0808_cause cause)
{
	count(CTR_HANDOVER_REJECTED);
	a_conn_send(old, bssmap_handover_reject(cause));
}

static bool request_cell(struct handover *handover, const struct gcr_cell *cell)
{
	uint32_t call_id = handover->mobile.to_group_channel ? 0 : a_next_call_id();
	struct msgb *request = bssmap_handover_request(&handover->mobile, cell->id, call_id, &handover->required);

	handover->target.cell = cell->id;
	/* A talker who waits for a slot may lose its cell meanwhile. */
	handover->target.conn = a_conn_open(cell->bsc->point_code, request, WINDOW_URGENT, &conn_ops, handover);
	if (!handover->target.conn)
		return false;
	a_conn_set_call_id(handover->target.conn, call_id);
	fsm_enter(handover->fi, ST_REQUESTED, timeouts);
	return true;
}

/* Rejects the handover when no cell is left. */
static bool request_next_cell(struct handover *handover)
{
	while (handover->n_tried < handover->n_candidates) {
		struct bssmap_candidate candidate = handover->candidates[handover->n_tried++];
		const struct gcr_cell *cell = a_cell_named(candidate.id, candidate.has_lac);

		if (cell && handover->ops->may_enter(handover->owner, cell->id) && request_cell(handover, cell))
			return true;
	}
	LOG_HANDOVER(handover, LOGL_NOTICE, "rejected: %s",
		     handover->cause == GSM0808_CAUSE_INVALID_CELL ? "no cell that it names is ours and in the call"
								   : gsm0808_cause_name(handover->cause));
	reject(handover->old, handover->cause);
	return false;
}

static void target_fails(struct handover *handover, enum gsm0808_cause cause)
{
	handover->cause = cause;
	clear_target(handover, cause);
	if (!request_next_cell(handover))
		end(handover, HANDOVER_STAYS);
}

static void in_requested(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct handover *handover = fi->priv;
	const struct bssap_msg *msg = data;

	if (event == EV_REFUSAL) {
		target_fails(handover, msg->cause & 0x7f);
	} else if (!msg->l3_len ||
		   (!handover->mobile.to_group_channel && bssap_speech_fault(msg, &handover->mobile.rtp))) {
		target_fails(handover, GSM0808_CAUSE_INVALID_MESSAGE_CONTENTS);
	} else {
		handover->target.rtp = msg->rtp;
		fsm_enter(fi, ST_COMMANDED, timeouts);
		a_conn_send(handover->old, bssmap_handover_command(msg->l3, msg->l3_len, handover->target.cell));
	}
}

static void mobile_fails(struct handover *handover, enum handover_outcome outcome)
{
	LOG_HANDOVER(handover, LOGL_NOTICE, "to " CELL_FMT " has failed: the mobile %s",
		     CELL_ARGS(handover->target.cell),
		     outcome == HANDOVER_STAYS ? "is back on its old channel" : "is lost");
	count(CTR_HANDOVER_FAILED);
	clear_target(handover, outcome == HANDOVER_STAYS ? GSM0808_CAUSE_RADIO_INTERFACE_FAILURE_REVERSION
							 : GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE);
	end(handover, outcome);
}

static void in_commanded(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct handover *handover = fi->priv;

	if (event == EV_DETECT) {
		handover->ops->detected(handover->owner, &handover->target);
	} else if (event == EV_COMPLETE) {
		count(CTR_HANDOVER_COMPLETED);
		end(handover, HANDOVER_COMPLETE);
	} else {
		mobile_fails(handover, HANDOVER_STAYS);
	}
}

static bool received(void *owner, const struct bssap_msg *msg)
{
	struct handover *handover = owner;

	switch (msg->type) {
	case BSS_MAP_MSG_HANDOVER_RQST_ACKNOWLEDGE:
		return fsm_offer(handover->fi, EV_ACKNOWLEDGE, msg);
	case BSS_MAP_MSG_HANDOVER_FAILURE:
		return fsm_offer(handover->fi, EV_REFUSAL, msg);
	case BSS_MAP_MSG_HANDOVER_DETECT:
		return fsm_offer(handover->fi, EV_DETECT, msg);
	case BSS_MAP_MSG_HANDOVER_COMPLETE:
		return fsm_offer(handover->fi, EV_COMPLETE, msg);
	default:
		return msg->type == BSS_MAP_MSG_QUEUING_INDICATION;
	}
}

/* After the command the mobile may yet come back to its old channel. */
static void lost(void *owner)
{
	struct handover *handover = owner;

	handover->target.conn = NULL;
	if (handover->fi->state == ST_REQUESTED)
		target_fails(handover, GSM0808_CAUSE_EQUIPMENT_FAILURE);
}

static const struct a_conn_ops conn_ops = { .received = received, .lost = lost };

static int timer_expired(struct osmo_fsm_inst *fi)
{
	if (fi->state == ST_REQUESTED)
		target_fails(fi->priv, GSM0808_CAUSE_EQUIPMENT_FAILURE);
	else
		mobile_fails(fi->priv, HANDOVER_MOBILE_LOST);
	return 0;
}

static const struct osmo_fsm_state states[] = {
	[ST_CHOOSING] = {
		.name = "choosing",
		.out_state_mask = S(ST_REQUESTED),
	},
	[ST_REQUESTED] = {
		.name = "requested",
		.in_event_mask = S(EV_ACKNOWLEDGE) | S(EV_REFUSAL),
		.out_state_mask = S(ST_REQUESTED) | S(ST_COMMANDED),
		.action = in_requested,
	},
	[ST_COMMANDED] = {
		.name = "commanded",
		.in_event_mask = S(EV_DETECT) | S(EV_COMPLETE) | S(EV_REVERSION),
		.action = in_commanded,
	},
};

DEFINE_FSM(handover_fsm, .name = "handover", .log_subsys = DMM, .event_names = event_names, .timer_cb = timer_expired);

struct handover *handover_start(struct a_conn *old, const struct bssap_msg *required,
				const struct bssmap_handover *mobile, const struct handover_ops *ops, void *owner)
{
	struct handover *handover = talloc_zero(msc.ctx, struct handover);

	*handover = (struct handover){ .ops = ops, .owner = owner, .old = old, .mobile = *mobile };
	handover->fi = osmo_fsm_inst_alloc(&handover_fsm, handover, handover, LOGL_DEBUG, NULL);
	handover->cause = GSM0808_CAUSE_INVALID_CELL;
	handover->required.cause = required->cause;
	handover->required.old_to_new_len = required->old_to_new_len;
	if (required->old_to_new_len)
		handover->required.old_to_new = talloc_memdup(handover, required->old_to_new, required->old_to_new_len);
	handover->n_candidates =
		bssmap_handover_candidates(required, &msc.config.plmn, handover->candidates, MOST_CANDIDATES);
	INIT_LLIST_HEAD(&handover->held);
	if (request_next_cell(handover))
		return handover;
	handover_free(handover);
	return NULL;
}

const struct cell_id *handover_commanded_to(const struct handover *handover)
{
	return handover && handover->fi->state == ST_COMMANDED ? &handover->target.cell : NULL;
}

bool handover_hold(struct handover *handover, struct msgb *l3)
{
	if (!handover_commanded_to(handover))
		return false;
	msgb_enqueue(&handover->held, l3);
	return true;
}

bool handover_receive(struct handover *handover, struct a_conn *old, const struct bssap_msg *msg)
{
	switch (msg->type) {
	case BSS_MAP_MSG_HANDOVER_REQUIRED:
		/* A BSC repeats it until it has an answer. */
		if (!handover)
			reject(old, GSM0808_CAUSE_CALL_CONTROL);
		return true;
	case BSS_MAP_MSG_INT_HANDOVER_REQUIRED:
		/* It asks for another codec or address. A BSC can keep both, and hand over by itself. */
		count(CTR_HANDOVER_REJECTED);
		a_conn_send(old, bssmap_internal_handover_reject(GSM0808_CAUSE_REQ_CODEC_TYPE_OR_CONFIG_NOT_SUPP));
		return true;
	case BSS_MAP_MSG_HANDOVER_FAILURE:
		return !handover || fsm_offer(handover->fi, EV_REVERSION, msg);
	default:
		return false;
	}
}
