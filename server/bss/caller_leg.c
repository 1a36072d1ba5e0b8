/* The originating mobile, for as long as it has the connection on which it set the call up. It holds
 * the uplink from the start. Once its cell has a group channel it is moved there, gets CONNECT, and
 * is from then on a talker like any other (3GPP TS 43.068 11.3.8, note 6). If the call asks for that,
 * the cell fails, or its link is ciphered, it talks on a traffic channel of its own until it releases
 * the uplink. */
#include "server/bss/caller_leg.h"

#include <string.h>

#include "bssap/rr.h"
#include "server/bss/bsc_leg.h"
#include "server/bss/refusal.h"

enum caller_state {
	/* In a relay: the anchor has yet to say whether the call is this mobile's. */
	ST_WAIT_ANCHOR,
	ST_WAIT_CELL,
	ST_MOVING,
	/* Its connection is cleared, and CONNECT is due. The only state without a mobile. */
	ST_ON_GROUP_CHANNEL,
	ST_ASSIGNING,
	/* On a channel of its own, before CONNECT and after. */
	ST_ASSIGNED,
	ST_DEDICATED,
};

enum caller_event {
	EV_ASSIGNMENT_COMPLETE,
	EV_ASSIGNMENT_FAILURE,
};

static const struct value_string event_names[] = {
	OSMO_VALUE_STRING(EV_ASSIGNMENT_COMPLETE),
	OSMO_VALUE_STRING(EV_ASSIGNMENT_FAILURE),
	{},
};

/* The other states end with the timers of the call and of its link to the anchor. */
static const struct osmo_tdef_state_timeout timeouts[32] = {
	/* Before osmo-bsc's own T10 of 6 s, at which it would drop the group channel. */
	[ST_MOVING] = { .T = T_UPLINK },
	[ST_ASSIGNING] = { .T = T_MOBILE },
};

struct caller_leg {
	struct leg leg;
	struct mobile *mobile;
	uint8_t ti;
	/* In ST_MOVING. */
	struct call_cell *destination;
};

static bool holds_uplink(const struct caller_leg *caller)
{
	return caller->leg.fi->state != ST_WAIT_ANCHOR && caller->leg.call->uplink.untouched;
}

static bool has_own_channel(const struct caller_leg *caller)
{
	return caller->leg.fi->state == ST_ASSIGNED || caller->leg.fi->state == ST_DEDICATED;
}

static bool has_channel(const struct caller_leg *caller)
{
	return caller->leg.fi->state == ST_ON_GROUP_CHANNEL || has_own_channel(caller);
}

/* End the leg and the caller's turn, but leave its connection alone. Between our request and its
 * answer we cannot know on which channel the mobile is, so the BSC is told to throw it off. */
static void leave(struct caller_leg *caller)
{
	struct call *call = caller->leg.call;
	bool at_bsc = holds_uplink(caller) && call->uplink.holder != caller->leg.id;

	call->originator.awaits_cell = false;
	leg_free(&caller->leg);
	if (at_bsc)
		call_uplink(call, UPLINK_REVOKE, NO_LEG);
	if (caller->destination)
		cell_loses_caller(caller->destination);
}

static void drop(struct caller_leg *caller)
{
	leave(caller);
	if (caller->mobile)
		call_clear_mobile(caller->leg.call, caller->mobile);
}

/* Tell a mobile that it is not, or no longer, the caller, and clear its connection. */
static void caller_dismiss(struct leg *leg, enum call_cause cause)
{
	struct caller_leg *caller = (struct caller_leg *)leg;
	struct call *call = leg->call;

	if (has_channel(caller)) {
		if (holds_uplink(caller))
			talker_dismiss(call, cause);
		drop(caller);
		return;
	}
	leave(caller);
	if (cause == CAUSE_BUSY)
		setup_found_ongoing(caller->mobile, caller->ti, call);
	else
		setup_refuse(caller->mobile, call->ref.service, caller->ti, call_cause(cause)->gcc);
}

static void assign_dedicated_channel(struct caller_leg *caller)
{
	struct call *call = caller->leg.call;

	if (holds_uplink(caller))
		call->talker = (struct talker){};
	call_uplink(call, UPLINK_ORIGINATOR_AT, caller->leg.id);
	fsm_enter(caller->leg.fi, ST_ASSIGNING, timeouts);
	mobile_assign_traffic_channel(caller->mobile, call->priority, bridge_address(call->bridge));
}

static void become_talker(struct caller_leg *caller, uint32_t voice)
{
	struct call *call = caller->leg.call;
	struct osmo_mobile_identity identity = { .type = GSM_MI_TYPE_IMSI };
	struct talker talker = { .cell = caller->mobile->cell, .voice = voice };

	OSMO_STRLCPY_ARRAY(identity.imsi, caller->mobile->imsi);
	memcpy(talker.classmark2, caller->mobile->classmark2, sizeof(talker.classmark2));
	if (holds_uplink(caller))
		talker_confirm(call, &identity, talker);
	call_review(call);
}

static void set_destination(struct caller_leg *caller, struct call_cell *cell)
{
	if (caller->destination)
		caller->destination->expects_caller = false;
	caller->destination = cell;
	if (cell)
		cell->expects_caller = true;
}

/* From the request on, the BSC is the one to report the uplink's release. */
static void move_to_group_channel(struct caller_leg *caller, struct call_cell *cell)
{
	struct call *call = caller->leg.call;
	struct bssmap_call id = call_bssmap(call);

	call_uplink(call, UPLINK_ORIGINATOR_AT, cell->leg->id);
	become_talker(caller, cell->party);
	set_destination(caller, cell);
	fsm_enter(caller->leg.fi, ST_MOVING, timeouts);
	/* TS 48.008 3.2.1.1: without the flag it is a listener. osmo-bsc needs none. */
	mobile_send_bssmap(
		caller->mobile,
		bssmap_assign_group_channel(&id, ((struct bsc_leg *)cell->leg)->workarounds == WORKAROUNDS_NONE));
}

/* Its BSC sends it to the group channel of the cell where it is now. If there is none, the BSC will say so. */
static void follow_move(struct caller_leg *caller)
{
	struct call *call = caller->leg.call;
	struct call_cell *cell = call_find_cell(call, caller->mobile->cell);

	if (!cell || cell->state != CELL_UP || cell->leg->id != call->uplink.holder || !holds_uplink(caller))
		return;
	set_destination(caller, cell);
	talker_move(call, cell->id, cell->party);
}

static void in_moving(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct caller_leg *caller = fi->priv;

	follow_move(caller);
	set_destination(caller, NULL);
	call_review(caller->leg.call);
	if (event == EV_ASSIGNMENT_COMPLETE) {
		fsm_enter(fi, ST_ON_GROUP_CHANNEL, timeouts);
		call_clear_mobile(caller->leg.call, caller->mobile);
		caller->mobile = NULL;
		call_hurry(caller->leg.call);
		return;
	}
	LOG_LEG(&caller->leg, LOGL_ERROR, "cannot be moved to the group channel: %s",
		gsm0808_cause_name(((const struct bssap_msg *)data)->cause));
	assign_dedicated_channel(caller);
}

static void connect_own_channel(struct caller_leg *caller)
{
	struct rtp_peer peer = rtp_peer_gsm(&caller->mobile->rtp);

	if (caller->mobile->conn)
		caller->leg.point_code = a_conn_point_code(caller->mobile->conn);
	leg_set_media(&caller->leg, &peer, SPEECH_WITH_FLOOR, caller->leg.id);
}

static void in_assigning(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct caller_leg *caller = fi->priv;

	if (!caller->mobile->has_traffic_channel) {
		LOG_LEG(&caller->leg, LOGL_ERROR, "gets no full rate traffic channel");
		caller_dismiss(&caller->leg, CAUSE_NO_CHANNEL);
		return;
	}
	fsm_enter(fi, ST_ASSIGNED, timeouts);
	call_hurry(caller->leg.call);
	connect_own_channel(caller);
	become_talker(caller, caller->leg.id);
}

static void choose_channel(struct caller_leg *caller)
{
	struct call *call = caller->leg.call;
	struct call_cell *cell = call_find_cell(call, caller->mobile->cell);

	/* osmo-bsc would move a ciphered mobile without telling it that the group channel has no such key. */
	if (cell && (call->dedicated_originator || caller->mobile->cipher.algorithm))
		assign_dedicated_channel(caller);
	else if (cell && cell->state == CELL_UP)
		move_to_group_channel(caller, cell);
	else if (cell && cell_has_failed(cell) ? call->confirmed || call_is_alarm(call)
					       : call->confirmed && (!cell || call->txx_expired))
		assign_dedicated_channel(caller);
}

static void connect_caller(struct caller_leg *caller)
{
	struct call *call = caller->leg.call;

	talker_send(call, (struct gcc_msg){
				  .type = OSMO_GSM44068_MSGT_CONNECT,
				  .reference = call->ref.number,
				  .priority = call->priority,
				  .talker_priority = call->uplink.priority,
				  .originator = true,
			  });
	if (caller->leg.fi->state == ST_ON_GROUP_CHANNEL)
		leg_free(&caller->leg);
	else
		fsm_enter(caller->leg.fi, ST_DEDICATED, timeouts);
}

static void review(struct leg *leg)
{
	struct caller_leg *caller = (struct caller_leg *)leg;
	const struct call_cell *cell =
		leg->fi->state <= ST_WAIT_CELL ? call_find_cell(leg->call, caller->mobile->cell) : NULL;

	leg->call->originator.awaits_cell = cell && cell->state != CELL_UP && !cell_has_failed(cell);
	if (leg->fi->state == ST_WAIT_ANCHOR || leg->call->ending)
		return;
	if (!holds_uplink(caller) && has_channel(caller))
		drop(caller);
	else if (!holds_uplink(caller))
		caller_dismiss(leg, CAUSE_BUSY);
	else if (leg->fi->state == ST_WAIT_CELL)
		choose_channel(caller);
	else if (has_channel(caller) && leg->fi->state != ST_DEDICATED && leg->call->confirmed)
		connect_caller(caller);
}

/* The mobile gives its set-up up (TS 44.068 6.2.2.1). */
static void abandon(struct caller_leg *caller)
{
	struct call *call = caller->leg.call;
	struct leg *link;

	if (caller->leg.fi->state != ST_WAIT_ANCHOR) {
		call_terminate(call, CAUSE_ORIGINATOR);
		return;
	}
	/* A call of this reference that the anchor has brought here may be somebody else's. */
	caller_dismiss(&caller->leg, CAUSE_ORIGINATOR);
	if ((link = call_leg_of_kind(call, LEG_ORIGIN)))
		link->ops->withdraw(link);
}

static bool wants_alarm_instead(const struct caller_leg *caller, const struct mm_msg *msg)
{
	return msg->type == GSM48_MT_MM_CM_SERV_REQ && mm_is_group_service(msg->kind) && msg->priority >= EMLPP_0 &&
	       msg->priority > caller->leg.call->priority && has_own_channel(caller) && !caller->mobile->handover;
}

static bool receive_mm(struct caller_leg *caller, const struct mm_msg *msg)
{
	if (wants_alarm_instead(caller, msg)) {
		leave(caller);
		access_resume(caller->mobile, msg);
	} else if (msg->type == GSM48_MT_MM_CM_SERV_ABORT && caller->leg.fi->state != ST_DEDICATED) {
		abandon(caller);
	} else {
		return false;
	}
	return true;
}

static bool receive_dtap(struct caller_leg *caller, const uint8_t *l3, size_t len)
{
	struct gcc_msg gcc;
	struct mm_msg mm;

	if (mm_decode(&mm, l3, len) == 0)
		return receive_mm(caller, &mm);
	if (caller->leg.fi->state == ST_DEDICATED)
		return talker_receive(caller->leg.call, l3, len);
	if (gcc_decode(&gcc, l3, len) < 0 || gcc.type != OSMO_GSM44068_MSGT_TERMINATION_REQUEST)
		return false;
	abandon(caller);
	return true;
}

static bool received(void *owner, const struct bssap_msg *msg)
{
	struct caller_leg *caller = owner;

	if (msg->is_dtap ? rr_type(msg->l3, msg->l3_len) == GSM48_MT_RR_UPLINK_RELEASE
			 : msg->type == BSS_MAP_MSG_UPLINK_RELEASE_INDICATION) {
		drop(caller);
		return true;
	}
	if (msg->is_dtap)
		return receive_dtap(caller, msg->l3, msg->l3_len);
	if (msg->type == BSS_MAP_MSG_ASSIGNMENT_COMPLETE)
		return fsm_offer(caller->leg.fi, EV_ASSIGNMENT_COMPLETE, msg);
	if (msg->type == BSS_MAP_MSG_ASSIGNMENT_FAILURE)
		return fsm_offer(caller->leg.fi, EV_ASSIGNMENT_FAILURE, msg);
	return msg->type == BSS_MAP_MSG_QUEUING_INDICATION;
}

/* The call goes on without its caller: an alarm must not depend on the radio that raised it. */
static void lost(void *owner)
{
	struct caller_leg *caller = owner;

	LOG_LEG(&caller->leg, LOGL_NOTICE, "its connection is lost");
	leave(caller);
}

/* A relay has no cells until the anchor has called it. */
static bool is_in_area(void *user, struct cell_id cell)
{
	const struct call *call = ((struct leg *)user)->call;

	return call_find_cell(call, cell) || !call_leg_of_kind(call, LEG_BSC);
}

static void moved(void *user)
{
	struct caller_leg *caller = user;
	struct call *call = caller->leg.call;

	call_review(call);
	if (caller->leg.fi->state == ST_MOVING)
		follow_move(caller);
	if (!has_own_channel(caller) || !holds_uplink(caller))
		return;
	/* TS 43.068 11.3.4. But while we can still hear an alarm's caller, we do not cut it off. */
	if (!is_in_area(caller, caller->mobile->cell) && !call_is_alarm(call)) {
		LOG_LEG(&caller->leg, LOGL_NOTICE, "has left the area");
		drop(caller);
		return;
	}
	connect_own_channel(caller);
	talker_move(call, caller->mobile->cell, caller->leg.id);
}

static const struct mobile_ops mobile_ops = {
	.received = received, .moved = moved, .may_enter = is_in_area, .lost = lost
};

static int timer_expired(struct osmo_fsm_inst *fi)
{
	struct caller_leg *caller = fi->priv;

	if (fi->state == ST_WAIT_CELL) {
		assign_dedicated_channel(caller);
		return 0;
	}
	LOG_LEG(&caller->leg, LOGL_ERROR, "no answer to the assignment request");
	caller_dismiss(&caller->leg, CAUSE_NO_CHANNEL);
	return 0;
}

static const struct osmo_fsm_state states[] = {
	[ST_WAIT_ANCHOR] = { .name = "wait-anchor", .out_state_mask = S(ST_WAIT_CELL) },
	[ST_WAIT_CELL] = { .name = "wait-cell", .out_state_mask = S(ST_MOVING) | S(ST_ASSIGNING) },
	[ST_MOVING] = {
		.name = "moving",
		.in_event_mask = S(EV_ASSIGNMENT_COMPLETE) | S(EV_ASSIGNMENT_FAILURE),
		.out_state_mask = S(ST_ON_GROUP_CHANNEL) | S(ST_ASSIGNING),
		.action = in_moving,
	},
	[ST_ON_GROUP_CHANNEL] = { .name = "on-group-channel" },
	[ST_ASSIGNING] = {
		.name = "assigning",
		.in_event_mask = S(EV_ASSIGNMENT_COMPLETE) | S(EV_ASSIGNMENT_FAILURE),
		.out_state_mask = S(ST_ASSIGNED),
		.action = in_assigning,
	},
	[ST_ASSIGNED] = { .name = "assigned", .out_state_mask = S(ST_DEDICATED) },
	[ST_DEDICATED] = { .name = "dedicated" },
};

DEFINE_FSM(caller_fsm, .name = "caller_leg", .log_subsys = DCALL, .event_names = event_names,
	   .timer_cb = timer_expired);

static void to_talker(struct leg *leg, struct msgb *l3)
{
	mobile_send(((struct caller_leg *)leg)->mobile, l3);
}

static void accept_caller(struct leg *leg)
{
	struct call *call = leg->call;

	OSMO_STRLCPY_ARRAY(call->originator.imsi, leg->name);
	call->ti = ((struct caller_leg *)leg)->ti;
	/* An alarm's caller gives its own cell only half the time. */
	osmo_fsm_inst_state_chg_ms(leg->fi, ST_WAIT_CELL, call_is_alarm(call) ? timer_ms(T_XX) / 2 : 0, T_XX);
	call_seat_originator(call, leg->id);
	call_review(call);
}

static const struct leg_ops leg_ops = {
	.kind = LEG_CALLER,
	.review = review,
	.to_talker = to_talker,
	.accept = accept_caller,
	.release = caller_dismiss,
};

void caller_leg_start(struct call *call, const struct mobile_setup *setup)
{
	struct caller_leg *caller = leg_alloc(call, sizeof(*caller), &leg_ops, &caller_fsm, setup->mobile->imsi);

	caller->mobile = setup->mobile;
	caller->ti = setup->msg.ti | GCC_TI_FLAG;
	mobile_pass_to(caller->mobile, &mobile_ops, caller);
	if (call->is_anchor)
		accept_caller(&caller->leg);
}
