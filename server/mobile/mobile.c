#include "server/mobile/mobile.h"

#include <string.h>

#include "server/mobile/vlr.h"
#include "server/msc.h"

static const struct a_conn_ops conn_ops;

static void mobile_free(struct mobile *mobile)
{
	if (mobile->handover)
		handover_cancel(mobile->handover);
	talloc_steal(OTC_SELECT, mobile);
}

void mobile_set_classmark(struct mobile *mobile, const uint8_t classmark2[3])
{
	memcpy(mobile->classmark2, classmark2, sizeof(mobile->classmark2));
	mobile->has_classmark2 = true;
}

static void ask_for_speech_path(struct mobile *mobile)
{
	uint32_t call_id = a_next_call_id();

	mobile->drops_speech_path = false;
	a_conn_set_call_id(mobile->conn, call_id);
	mobile_send_bssmap(mobile, bssmap_assign_dedicated_channel(mobile->priority, &mobile->our_rtp, call_id));
}

/* osmo-bsc agrees to a second request for speech, but goes on sending to the address of the first. */
static bool keeps_first_address(const struct mobile *mobile)
{
	const struct gcr_bsc *bsc = gcr_find_bsc(msc_gcr(), a_conn_point_code(mobile->conn));

	return bsc && bsc->workarounds != WORKAROUNDS_NONE;
}

void mobile_assign_traffic_channel(struct mobile *mobile, enum emlpp priority, const struct osmo_sockaddr *rtp)
{
	mobile->priority = priority;
	mobile->our_rtp = *rtp;
	mobile->has_traffic_channel = false;
	mobile->drops_speech_path = mobile->has_speech_path && keeps_first_address(mobile);
	if (mobile->drops_speech_path)
		mobile_send_bssmap(mobile, bssmap_assign_signalling(priority));
	else
		ask_for_speech_path(mobile);
}

void mobile_note_command(struct mobile *mobile, const struct bssap_msg *msg)
{
	if (msg->kc) {
		mobile->cipher.permitted = msg->ciphers;
		memcpy(mobile->cipher.kc, msg->kc, sizeof(mobile->cipher.kc));
	}
	if (msg->has_rtp || msg->type == BSS_MAP_MSG_CLEAR_CMD)
		a_conn_set_call_id(mobile->conn, msg->call_id);
}

void mobile_start_ciphering(struct mobile *mobile, uint8_t permitted, const uint8_t kc[8])
{
	mobile->cipher.permitted = permitted;
	memcpy(mobile->cipher.kc, kc, sizeof(mobile->cipher.kc));
	mobile_send_bssmap(mobile, bssmap_cipher_mode_command(permitted, kc));
}

/* A BSC need not say which it has chosen. It then has taken the strongest. */
static void note_cipher(struct link_cipher *cipher, uint8_t chosen)
{
	for (uint8_t n = 1; n < 8; n++) {
		if (cipher->permitted & 1 << n && (!chosen || chosen == GSM0808_ALG_ID_A5_0 + n))
			cipher->algorithm = n;
	}
}

static void give_up(struct mobile *mobile)
{
	mobile->ops->lost(mobile->user);
	mobile_clear(mobile, GSM0808_CAUSE_CALL_CONTROL, WINDOW_URGENT, NULL, NULL);
}

static void lost(void *owner)
{
	struct mobile *mobile = owner;

	mobile->conn = NULL;
	if (!handover_commanded_to(mobile->handover))
		give_up(mobile);
}

static void take_cell(struct mobile *mobile, const struct bssap_msg *msg)
{
	const struct gcr_cell *cell = a_conn_cell(mobile->conn, msg);

	mobile->cell = cell ? cell->id : msg->cell;
	mobile->cell_is_registered = cell;
	if (msg->cell_has_plmn && osmo_plmn_cmp(&msg->plmn, &msc.config.plmn) != 0)
		LOG_MOBILE(mobile, LOGL_ERROR, "the cell has PLMN %s, but ours is %s", osmo_plmn_name(&msg->plmn),
			   osmo_plmn_name2(&msc.config.plmn));
}

static void tell_of_move(struct mobile *mobile)
{
	if (mobile->ops->moved)
		mobile->ops->moved(mobile->user);
}

static bool may_enter(void *owner, struct cell_id cell)
{
	struct mobile *mobile = owner;

	return mobile->ops->may_enter(mobile->user, cell);
}

static void handover_detected(void *owner, const struct handover_target *target)
{
	struct mobile *mobile = owner;

	mobile->rtp = target->rtp;
	tell_of_move(mobile);
}

static void handover_ended(void *owner, enum handover_outcome outcome, const struct handover_target *target,
			   struct llist_head *held)
{
	struct mobile *mobile = owner;
	struct msgb *l3;

	mobile->handover = NULL;
	mobile->rtp = outcome == HANDOVER_COMPLETE ? target->rtp : mobile->old_rtp;
	if (outcome == HANDOVER_COMPLETE) {
		if (mobile->conn)
			a_conn_clear(mobile->conn, GSM0808_CAUSE_HANDOVER_SUCCESSFUL, WINDOW_URGENT, NULL, NULL);
		mobile->conn = target->conn;
		mobile->cell = target->cell;
		mobile->cell_is_registered = true;
		a_conn_adopt(mobile->conn, &conn_ops, mobile);
	} else if (outcome == HANDOVER_MOBILE_LOST || !mobile->conn) {
		give_up(mobile);
		return;
	}
	while ((l3 = msgb_dequeue(held)))
		mobile_send(mobile, l3);
	tell_of_move(mobile);
}

static void start_handover(struct mobile *mobile, const struct bssap_msg *required)
{
	static const struct handover_ops ops = { may_enter, handover_detected, handover_ended };
	struct bssmap_handover subject = {
		.serving = mobile->cell,
		.cipher = mobile->cipher,
		.call.priority = mobile->priority,
		.rtp = mobile->our_rtp,
	};

	OSMO_STRLCPY_ARRAY(subject.imsi, mobile->imsi);
	memcpy(subject.classmark2, mobile->classmark2, sizeof(subject.classmark2));
	mobile->old_rtp = mobile->rtp;
	mobile->handover = handover_start(mobile->conn, required, &subject, &ops, mobile);
}

/* What the user has no use for. */
static bool receive_mm(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct mm_msg msg;

	if (mm_decode(&msg, l3, len) < 0)
		return false;
	if (msg.type == GSM48_MT_MM_CM_SERV_REQ) {
		count(CTR_MM_REJECTED);
		mobile_send_mm(mobile, mm_refuse_second_service(&msg));
	} else if (msg.type == GSM48_MT_MM_IMSI_DETACH_IND) {
		vlr_detach_identity(&msg.identity);
		give_up(mobile);
	} else {
		return false;
	}
	return true;
}

static bool receive_mobility(struct mobile *mobile, const struct bssap_msg *msg)
{
	if (msg->type == BSS_MAP_MSG_HANDOVER_PERFORMED) {
		count(CTR_HANDOVER_PERFORMED);
		tell_of_move(mobile);
	} else if (msg->type == BSS_MAP_MSG_HANDOVER_REQUIRED && !mobile->handover && mobile->has_traffic_channel &&
		   mobile->ops->may_enter) {
		start_handover(mobile, msg);
	} else {
		return handover_receive(mobile->handover, mobile->conn, msg);
	}
	return true;
}

/* What these say holds for the mobile, whether or not its user waits for them. */
static void take_note(struct mobile *mobile, const struct bssap_msg *msg)
{
	if (msg->type == BSS_MAP_MSG_CLASSMARK_UPDATE) {
		mobile_set_classmark(mobile, msg->classmark2);
	} else if (msg->type == BSS_MAP_MSG_CIPHER_MODE_COMPLETE) {
		note_cipher(&mobile->cipher, msg->chosen_cipher);
	} else if (msg->type == BSS_MAP_MSG_HANDOVER_RQST_ACKNOWLEDGE) {
		note_cipher(&mobile->cipher, msg->chosen_cipher);
		mobile->has_speech_path = msg->has_rtp;
	} else if (msg->type == BSS_MAP_MSG_HANDOVER_PERFORMED) {
		take_cell(mobile, msg);
	} else if (msg->type == BSS_MAP_MSG_ASSIGNMENT_COMPLETE && !mobile->has_traffic_channel) {
		/* A directed retry has taken it to another cell. */
		if (msg->has_cell)
			take_cell(mobile, msg);
		mobile->has_traffic_channel =
			!mobile->ops->is_transparent && !bssap_speech_fault(msg, &mobile->our_rtp);
		mobile->has_speech_path = msg->has_rtp;
		mobile->rtp = msg->rtp;
	}
}

static bool received(void *owner, const struct bssap_msg *msg)
{
	struct mobile *mobile = owner;

	take_note(mobile, msg);
	if (mobile->ops->is_transparent)
		return mobile->ops->received(mobile->user, msg);
	if (mobile->drops_speech_path &&
	    (msg->type == BSS_MAP_MSG_ASSIGNMENT_COMPLETE || msg->type == BSS_MAP_MSG_ASSIGNMENT_FAILURE)) {
		mobile->has_traffic_channel = false;
		ask_for_speech_path(mobile);
		return true;
	}
	if (receive_mobility(mobile, msg) || mobile->ops->received(mobile->user, msg))
		return true;
	return msg->is_dtap ? receive_mm(mobile, msg->l3, msg->l3_len) : msg->type == BSS_MAP_MSG_CLASSMARK_UPDATE;
}

static const struct a_conn_ops conn_ops = { .received = received, .lost = lost };
static const struct a_conn_ops transparent_conn_ops = { .received = received, .lost = lost, .is_transparent = true };

struct mobile *mobile_open(struct a_conn *conn, const struct bssap_msg *first)
{
	struct mobile *mobile = talloc_zero(msc.ctx, struct mobile);

	mobile->conn = conn;
	mobile->lacks_full_rate = first->other_codec;
	take_cell(mobile, first);
	a_conn_adopt(conn, &conn_ops, mobile);
	return mobile;
}

struct mobile *mobile_expect(const struct gcr_cell *cell, const struct bssap_msg *request)
{
	struct mobile *mobile = talloc_zero(msc.ctx, struct mobile);

	/* Ahead of new connections, but not in the part of the window that is kept for alarms. */
	mobile->conn = a_conn_open(cell->bsc->point_code, bssap_copy(request), EMLPP_1, &conn_ops, mobile);
	if (!mobile->conn) {
		talloc_free(mobile);
		return NULL;
	}
	mobile->cell = cell->id;
	mobile->cell_is_registered = true;
	mobile_set_classmark(mobile, request->classmark2);
	mobile_note_command(mobile, request);
	return mobile;
}

void mobile_pass_to(struct mobile *mobile, const struct mobile_ops *ops, void *user)
{
	if (mobile->conn)
		a_conn_adopt(mobile->conn, ops->is_transparent ? &transparent_conn_ops : &conn_ops, mobile);
	mobile->ops = ops;
	mobile->user = user;
}

void mobile_send_bssmap(struct mobile *mobile, struct msgb *bssmap)
{
	a_conn_send(mobile->conn, bssmap);
}

void mobile_send(struct mobile *mobile, struct msgb *l3)
{
	if (!handover_hold(mobile->handover, l3))
		mobile_send_bssmap(mobile, bssap_dtap(l3));
}

void mobile_send_mm(struct mobile *mobile, struct mm_msg msg)
{
	mobile_send(mobile, mm_encode(&msg));
}

void mobile_clear(struct mobile *mobile, enum gsm0808_cause cause, unsigned int priority, void (*done)(void *data),
		  void *data)
{
	mobile_free(mobile);
	if (mobile->conn)
		a_conn_clear(mobile->conn, cause, priority, done, data);
	else if (done)
		done(data);
}

void mobile_release(struct mobile *mobile)
{
	mobile_free(mobile);
	a_conn_release(mobile->conn);
}
