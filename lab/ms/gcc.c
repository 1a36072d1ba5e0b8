/* The mobile's states of Group Call Control (3GPP TS 44.068 6.1.2.1). */
#include <string.h>

#include "lab/ms/mobile.h"

#define STATE(name) OSMO_GSM44068_CSTATE_##name
#define DA OSMO_GSM44068_DA_DOWNLINK_ATTACHED
#define UA OSMO_GSM44068_UA_UPLINK_ATTACHED
#define COMM OSMO_GSM44068_COMM_T
#define OI OSMO_GSM44068_OI_MS_IS_ORIGINATOR

void mobile_update_speech(struct mobile *mobile)
{
	bool is_in_ordinary_call = mobile->ordinary.state == CALL_ACTIVE;

	mobile->radio.ear = mobile->attributes & DA || is_in_ordinary_call ? mobile->actor.ear : NULL;
	mobile->radio.voice = mobile->attributes & UA || is_in_ordinary_call ? mobile->voice : NULL;
	if (mobile->radio.channel)
		channel_update_speech(mobile->radio.channel);
}

static void set_attributes(struct mobile *mobile, uint8_t attributes)
{
	mobile->attributes = attributes;
	mobile_update_speech(mobile);
}

/* Being the originator outlasts the sub-states. */
static void enter(struct mobile *mobile, enum osmo_gsm44068_call_state state, uint8_t attributes)
{
	enum osmo_gsm44068_call_state before = mobile->state;

	mobile->state = state;
	set_attributes(mobile, attributes | (state == STATE(U0) ? 0 : mobile->attributes & OI));
	confirm_follow(mobile, before);
}

static bool is_setting_up(const struct mobile *mobile)
{
	return mobile->state == STATE(U0p) || mobile->state == STATE(U1);
}

static void send_gcc(struct mobile *mobile, struct gcc_msg msg)
{
	msg.service = mobile->call.ref.service;
	msg.ti = mobile->ti;
	rr_send(mobile, gcc_encode(&msg));
}

/* Table 6.2 */
void gcc_mode_changed(struct mobile *mobile)
{
	if (mobile->mode <= RR_IDLE) {
		if (is_setting_up(mobile))
			actor_report(&mobile->actor, "loses its connection");
		else if (mobile->registered)
			actor_report(&mobile->actor, "registers");
		mobile->registered = mobile->talks = mobile->termination_pending = false;
		enter(mobile, STATE(U0), 0);
	} else if (is_setting_up(mobile) && mobile->mode != RR_GROUP_RECEIVE) {
		/* The specification has it wait for CONNECT. Speaking at once shows whether the path is through. */
		set_attributes(mobile, OI | UA);
	} else if (mobile->mode == RR_GROUP_RECEIVE) {
		enter(mobile, STATE(U2r), DA);
	} else if (mobile->mode == RR_GROUP_ACCESS) {
		enter(mobile, STATE(U2ws), DA);
	} else if (mobile->mode == RR_GROUP_TRANSMIT) {
		enter(mobile, STATE(U2sr), DA | UA);
	}
}

/* TS 43.068 9.1 a */
static const struct gcr_member *longest_match(const struct mobile *mobile, struct call_ref ref)
{
	return gcr_member_of_call(&(struct gcr_subscriber){ .members = mobile->groups, .n_members = mobile->n_groups },
				  ref);
}

bool gcc_wants(const struct mobile *mobile, const struct bssmap_call *call)
{
	return longest_match(mobile, call->ref) || mobile->intrudes;
}

static void set_call(struct mobile *mobile, const struct bssmap_call *call)
{
	const struct gcr_member *member = longest_match(mobile, call->ref);

	mobile->call = *call;
	mobile->group = member ? member->group.value : call->ref.number;
	mobile->talker_priority = member ? member->talker_priority : TALKER_NORMAL;
}

void gcc_present(struct mobile *mobile)
{
	if (mobile->state != STATE(U3))
		actor_report(&mobile->actor, "is notified of " CALL_REF_FMT "%s",
			     CALL_REF_ARGS(mobile->notified.call.ref),
			     mobile->notified.emergency ? " in emergency mode" : "");
	enter(mobile, STATE(U3), 0);
}

void gcc_joining(struct mobile *mobile, const struct bssmap_call *call)
{
	set_call(mobile, call);
	enter(mobile, STATE(U4), 0);
}

void gcc_no_channel(struct mobile *mobile)
{
	enter(mobile, STATE(U2nc), DA);
}

void gcc_call(struct mobile *mobile, struct gcc_msg setup)
{
	mobile->call = (struct bssmap_call){ .ref = { setup.service, setup.reference } };
	mobile->group = setup.reference;
	mobile->ti = setup.ti;
	if (setup.type == OSMO_GSM44068_MSGT_SETUP) {
		mm_request_service(mobile, setup.service == ASCI_VGCS ? GSM48_CMSERV_VGCS : GSM48_CMSERV_VBS,
				   mobile->understates_priority ? EMLPP_4 : setup.priority, gcc_encode(&setup));
		enter(mobile, STATE(U0p), OI);
		return;
	}
	setup.cksn = mobile->sim.cksn;
	setup.identity = mobile_identity(mobile);
	memcpy(setup.classmark2, mobile->classmark2, sizeof(setup.classmark2));
	rr_connect(mobile, gcc_encode(&setup));
	enter(mobile, STATE(U1), OI);
}

static void send_termination_request(struct mobile *mobile)
{
	mobile->termination_pending = false;
	mobile->state = STATE(U5);
	send_gcc(mobile, (struct gcc_msg){ .type = OSMO_GSM44068_MSGT_TERMINATION_REQUEST,
					   .reference = mobile->termination_names });
}

/* 6.4.1. A real mobile asks only if it takes itself for the originator; ours lets the network judge. */
void gcc_terminate(struct mobile *mobile, uint32_t naming)
{
	mobile->termination_names = naming;
	mobile->termination_pending = true;
	if (mobile->mode == RR_GROUP_RECEIVE)
		uplink_request(mobile, rr_access_cause(TALKER_NORMAL));
	else if (mobile->attributes & COMM || is_setting_up(mobile))
		send_termination_request(mobile);
}

static void receive_connect(struct mobile *mobile, const struct gcc_msg *msg)
{
	if (!is_setting_up(mobile) && mobile->state != STATE(U5))
		lab_deviation("%s has received CONNECT without a set-up", mobile->actor.name);
	set_call(mobile,
		 &(struct bssmap_call){
			 .ref = { msg->service, mobile->ignores_reference ? mobile->call.ref.number : msg->reference },
			 .priority = msg->priority,
		 });
	mobile->talks = msg->originator;
	mobile->attributes = msg->originator ? OI : 0;
	enter(mobile, mobile->mode == RR_DEDICATED ? STATE(U2sl_U2) : STATE(U2sr), DA | UA | COMM);
	actor_report(&mobile->actor, "connects to " CALL_REF_FMT " with priority %s as %s%s",
		     CALL_REF_ARGS(mobile->call.ref), emlpp_name(msg->priority),
		     msg->originator ? "originator" : "listener",
		     msg->talker_priority ? TEXT(", %s", talker_priority_name(msg->talker_priority)) : "");
}

static void receive_set_parameter(struct mobile *mobile, const struct gcc_msg *msg)
{
	if (mobile->mode != RR_GROUP_TRANSMIT)
		return;
	mobile->ti = msg->ti ^ GCC_TI_FLAG;
	set_attributes(mobile, msg->attributes);
	if (!mobile->talks)
		actor_report(&mobile->actor, "gets the uplink");
	mobile->talks = true;
	if (mobile->termination_pending)
		send_termination_request(mobile);
}

static void receive_termination(struct mobile *mobile, const struct gcc_msg *msg)
{
	/* A caller that is being moved is told on both of its channels. */
	if (mobile->state == STATE(U0))
		return;
	actor_report(&mobile->actor, "is terminated with cause %u (%s)", msg->cause, gcc_cause_name(msg->cause));
	if (mobile->mode == RR_GROUP_TRANSMIT)
		rr_release_uplink(mobile);
	else
		enter(mobile, STATE(U0), 0);
}

void gcc_receive(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	uint8_t relabelled[4];
	struct gcc_msg msg;

	/* The answer to a set-up with the reserved identifier has that identifier. */
	if (len == 4 && mobile->sent_raw && (l3[0] >> 4 & GCC_TI_VALUE) == GCC_TI_RESERVED)
		l3 = (const uint8_t *)memcpy(relabelled, (uint8_t[]){ l3[0] & 0x8f, l3[1], l3[2], l3[3] }, len);
	if (gcc_decode(&msg, l3, len) < 0)
		msg.type = 0;
	if (is_setting_up(mobile) && msg.ti != (mobile->ti | GCC_TI_FLAG) && !mobile->sent_raw)
		lab_deviation("%s has set up with TI %u, and is answered with %u", mobile->actor.name, mobile->ti,
			      msg.ti);

	switch (msg.type) {
	case OSMO_GSM44068_MSGT_CONNECT:
		receive_connect(mobile, &msg);
		break;
	case OSMO_GSM44068_MSGT_SET_PARAMETER:
		receive_set_parameter(mobile, &msg);
		break;
	case OSMO_GSM44068_MSGT_TERMINATION:
		receive_termination(mobile, &msg);
		break;
	case OSMO_GSM44068_MSGT_TERMINATION_REJECT:
		mobile->state = mobile->mode == RR_DEDICATED ? STATE(U2sl_U2) : STATE(U2sr);
		actor_report(&mobile->actor, "may not terminate: cause %u (%s)", msg.cause, gcc_cause_name(msg.cause));
		break;
	case OSMO_GSM44068_MSGT_GET_STATUS:
		send_gcc(mobile, (struct gcc_msg){
					 .type = OSMO_GSM44068_MSGT_STATUS,
					 .cause = GCC_CAUSE_STATUS_RESPONSE,
					 .has_call_state = true,
					 .call_state = mobile->state,
					 .has_attributes = true,
					 .attributes = mobile->attributes,
				 });
		break;
	default:
		lab_deviation("%s has received the GCC message %s", mobile->actor.name, osmo_hexdump_nospc(l3, len));
	}
}
