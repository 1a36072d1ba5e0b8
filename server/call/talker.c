#include <errno.h>
#include <string.h>

#include "bssap/mm.h"
#include "server/call/call.h"
#include "server/mobile/vlr.h"

static const struct gcr_member *subscription(const struct call *call, const char *imsi)
{
	const struct gcr_subscriber *subscriber = gcr_find_subscriber(msc_gcr(), imsi);

	return subscriber ? gcr_member_of_call(subscriber, call->ref) : NULL;
}

static bool talker_is_originator(const struct call *call)
{
	return call->talker.imsi[0] && !strcmp(call->talker.imsi, call->originator.imsi);
}

static void send_l3(struct call *call, struct msgb *l3)
{
	struct leg *holder = call_leg(call, call->uplink.holder);

	if (call->talker.confirmed && holder && holder->ops->to_talker)
		holder->ops->to_talker(holder, l3);
	else
		msgb_free(l3);
}

void talker_send(struct call *call, struct gcc_msg msg)
{
	msg.service = call->ref.service;
	msg.ti = call->ti;
	send_l3(call, gcc_encode(&msg));
}

void talker_dismiss(struct call *call, enum call_cause cause)
{
	talker_send(call, (struct gcc_msg){ .type = OSMO_GSM44068_MSGT_TERMINATION, .cause = call_cause(cause)->gcc });
	call->talker = (struct talker){};
}

/* 3GPP TS 44.068 6.3.2. The downlink carries the talker's own voice, so it is muted unless a
 * dispatcher asks otherwise. A mobile also learns from this message which transaction is the call's. */
void talker_review(struct call *call)
{
	uint8_t attributes = OSMO_GSM44068_UA_UPLINK_ATTACHED | OSMO_GSM44068_COMM_T;

	/* A caller gets CONNECT first, and on a channel of its own hears no echo. */
	if (!call->talker.confirmed || call->talker.asked ||
	    (call->uplink.untouched && call_leg_of_kind(call, LEG_CALLER)))
		return;
	if (call->unmute_requests)
		attributes |= OSMO_GSM44068_DA_DOWNLINK_ATTACHED;
	if (talker_is_originator(call))
		attributes |= OSMO_GSM44068_OI_MS_IS_ORIGINATOR;
	if (attributes != call->talker.attributes)
		talker_send(call,
			    (struct gcc_msg){ .type = OSMO_GSM44068_MSGT_SET_PARAMETER, .attributes = attributes });
	call->talker.attributes = attributes;
}

static void throw_off(struct call *call, const char *reason)
{
	bool has_set_emergency = call->talker.has_set_emergency;

	LOG_CALL(call, LOGL_NOTICE, "cell " CELL_FMT ": %s loses the uplink: %s", CELL_ARGS(call->talker.cell),
		 call->talker.imsi[0] ? call->talker.imsi : "a mobile", reason);
	call_uplink(call, UPLINK_REVOKE, NO_LEG);
	if (has_set_emergency)
		call_reset_emergency(call);
}

static bool has_right(const struct call *call, const char *imsi, enum talker_priority priority)
{
	const struct gcr_member *member = subscription(call, imsi);

	return member && member->talker_priority >= priority;
}

/* One whose TMSI we do not know is checked once it is on the channel, where it can be asked. */
bool talker_may_claim(struct call *call, const struct osmo_mobile_identity *identity, enum talker_priority priority)
{
	const char *imsi = identity ? vlr_imsi_of(identity) : NULL;

	if (imsi ? has_right(call, imsi, priority) : identity && msc.config.unknown_talker != UNKNOWN_TALKER_REFUSE)
		return true;
	LOG_CALL(call, LOGL_NOTICE, "%s may not talk as %s", imsi ?: "an unknown mobile",
		 talker_priority_name(priority));
	count(CTR_UPLINK_NO_RIGHT);
	return false;
}

/* No message takes the emergency mode back from a BSC. So one whom we have yet to ask for its IMSI
 * begins as privileged, if that gets it the uplink, and rises once we know its right. */
enum talker_priority talker_provisional_priority(const struct call *call, const struct osmo_mobile_identity *identity,
						 enum talker_priority claimed)
{
	bool is_in_doubt = !vlr_imsi_of(identity) && msc.config.unknown_talker == UNKNOWN_TALKER_ASK;

	if (claimed == TALKER_EMERGENCY && is_in_doubt && !call->uplink.emergency && !call->uplink.asking &&
	    call->uplink.priority == TALKER_NORMAL)
		return TALKER_PRIVILEGED;
	return claimed;
}

void talker_set_id(struct call *call, const struct talker_id *id)
{
	struct leg *leg;

	call->talker.id = *id;
	llist_for_each_entry(leg, &call->legs, entry)
		leg->knows_talker = false;
	call_review(call);
}

const struct talker_id *leg_take_talker_id(struct leg *leg)
{
	const struct talker_id *id = &leg->call->talker.id;

	if (leg->knows_talker || !id->bits)
		return NULL;
	leg->knows_talker = true;
	return id;
}

static void show_registered_id(struct call *call)
{
	const struct gcr_subscriber *subscriber = gcr_find_subscriber(msc_gcr(), call->talker.imsi);
	struct talker_id id = {};

	if (!subscriber || !subscriber->talker_id)
		return;
	id.bits = 8 * strnlen(subscriber->talker_id, sizeof(id.data));
	memcpy(id.data, subscriber->talker_id, id.bits / 8);
	talker_set_id(call, &id);
}

/* With NULL it talks without a name. */
static void admit(struct call *call, const char *imsi)
{
	enum talker_priority priority = OSMO_MAX(call->uplink.priority, call->talker.claimed);

	call->talker.asked = false;
	OSMO_STRLCPY_ARRAY(call->talker.imsi, imsi);
	if (imsi && !talker_is_originator(call) && !subscription(call, imsi)) {
		throw_off(call, "it has no subscription to this call");
		return;
	}
	if (imsi && priority > TALKER_NORMAL && !has_right(call, imsi, priority)) {
		throw_off(call, "it has no right to its talker priority");
		return;
	}
	show_registered_id(call);
	journal_talker(call, imsi ?: "unknown");
	LOG_CALL(call, LOGL_INFO, "cell " CELL_FMT ": %s talks", CELL_ARGS(call->talker.cell),
		 imsi ?: "an unknown mobile");
	floor_update(call);
	talker_review(call);
	if (imsi && priority > call->uplink.granted_at)
		call_uplink_event(call, (struct uplink_event){ UPLINK_REQUEST, call->uplink.holder, true, priority });
}

/* To silence a driver in an emergency is worse than to let a stranger speak. */
void talker_stays_unknown(struct call *call)
{
	if (call_is_alarm(call) || call->talker.claimed == TALKER_EMERGENCY)
		admit(call, NULL);
	else
		throw_off(call, "it does not say who it is");
}

/* A TMSI is unknown after our restart, and from a listener who has come from another MSC's area: a
 * mobile in a call need not update its location. It is heard while we ask. */
void talker_confirm(struct call *call, const struct osmo_mobile_identity *identity, struct talker talker)
{
	const char *imsi = vlr_imsi_of(identity);

	call->talker = talker;
	call->talker.confirmed = true;
	if (!imsi)
		count(CTR_UPLINK_UNKNOWN_TALKER);
	if (imsi || msc.config.unknown_talker == UNKNOWN_TALKER_ALLOW) {
		admit(call, imsi);
	} else if (msc.config.unknown_talker == UNKNOWN_TALKER_REFUSE) {
		throw_off(call, "its TMSI is unknown");
	} else {
		call->talker.asked = true;
		send_l3(call, mm_encode(&(struct mm_msg){ .type = GSM48_MT_MM_ID_REQ, .kind = GSM_MI_TYPE_IMSI }));
		floor_update(call);
	}
}

void talker_move(struct call *call, struct cell_id cell, uint32_t voice)
{
	struct talker *talker = &call->talker;

	if (!talker->confirmed)
		return;
	if (cell_id_key(cell) != cell_id_key(talker->cell))
		LOG_CALL(call, LOGL_INFO, "cell " CELL_FMT ": the talker has come from " CELL_FMT, CELL_ARGS(cell),
			 CELL_ARGS(talker->cell));
	talker->cell = cell;
	talker->voice = voice;
	floor_update(call);
}

static bool receive_mm(struct call *call, const uint8_t *l3, size_t len)
{
	struct mm_msg msg;

	if (!call->talker.confirmed || mm_decode(&msg, l3, len) < 0)
		return false;
	if (msg.type == GSM48_MT_MM_ID_RESP && msg.identity.type == GSM_MI_TYPE_IMSI && !call->talker.imsi[0]) {
		admit(call, msg.identity.imsi);
	} else if (msg.type == GSM48_MT_MM_CM_SERV_REQ) {
		count(CTR_MM_REJECTED);
		msg = mm_refuse_second_service(&msg);
		send_l3(call, mm_encode(&msg));
	} else if (msg.type == GSM48_MT_MM_IMSI_DETACH_IND) {
		LOG_CALL(call, LOGL_NOTICE, "cell " CELL_FMT ": the talker switches off", CELL_ARGS(call->talker.cell));
		vlr_detach_identity(&msg.identity);
		call_uplink(call, UPLINK_REVOKE, NO_LEG);
	} else {
		return false;
	}
	return true;
}

/* A mobile names the call by its reference, by the group ID that it dialled, or by the one that it
 * derives from the reference (TS 43.068 9.1 a). */
static bool names_call(const struct call *call, uint32_t number)
{
	const struct gcr_member *member = subscription(call, call->talker.imsi);

	return number == call->ref.number || number == call->group.value || (member && number == member->group.value);
}

/* TS 43.068 11.4, call release. We go by who holds the uplink, never by the transaction identifier,
 * since all talkers share one. */
static void receive_termination_request(struct call *call, const struct gcc_msg *msg)
{
	enum gcc_cause cause = talker_is_originator(call) ? GCC_CAUSE_UNKNOWN_CALL : GCC_CAUSE_NOT_ORIGINATOR;

	if (talker_is_originator(call) && names_call(call, msg->reference)) {
		call_terminate(call, CAUSE_ORIGINATOR);
		return;
	}
	LOG_CALL(call, LOGL_NOTICE, "cell " CELL_FMT ": termination refused: %s", CELL_ARGS(call->talker.cell),
		 gcc_cause_name(cause));
	talker_send(call, (struct gcc_msg){ .type = OSMO_GSM44068_MSGT_TERMINATION_REJECT, .cause = cause });
}

bool talker_receive(struct call *call, const uint8_t *l3, size_t len)
{
	struct gcc_msg msg;
	int rc = gcc_decode(&msg, l3, len);

	if (rc == -ENODATA)
		return receive_mm(call, l3, len);
	if (rc == -EBADMSG || rc == -ERANGE) {
		count(CTR_A_MALFORMED);
		LOG_CALL(call, LOGL_ERROR, "dropped a message of the talker: %s", gcc_cause_name(gcc_error_cause(rc)));
		return true;
	}
	if (rc < 0 || msg.service != call->ref.service || !call->talker.confirmed)
		return false;

	if (msg.type == OSMO_GSM44068_MSGT_TERMINATION_REQUEST) {
		receive_termination_request(call, &msg);
		return true;
	}
	if (msg.type != OSMO_GSM44068_MSGT_STATUS)
		return false;
	LOG_CALL(call, LOGL_NOTICE, "the talker's status: %s, state %s, attributes 0x%x", gcc_cause_name(msg.cause),
		 msg.has_call_state ? get_value_string(osmo_gsm44068_call_state_names, msg.call_state) : "not given",
		 msg.attributes);
	call->talker.has_status = msg.has_call_state;
	call->talker.status = msg.call_state;
	return true;
}
