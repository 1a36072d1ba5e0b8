#include "server/mobile/mobile.h"

#include <string.h>

#include "server/mobile/vlr.h"
#include "server/msc.h"

static void mobile_free(struct mobile *mobile)
{
	talloc_steal(OTC_SELECT, mobile);
}

void mobile_set_classmark(struct mobile *mobile, const uint8_t classmark2[3])
{
	memcpy(mobile->classmark2, classmark2, sizeof(mobile->classmark2));
	mobile->has_classmark2 = true;
}

void mobile_assign_traffic_channel(struct mobile *mobile, enum emlpp priority, const struct osmo_sockaddr *rtp)
{
	uint32_t call_id = a_next_call_id();

	a_conn_set_call_id(mobile->conn, call_id);
	mobile_send_bssmap(mobile, bssmap_assign_dedicated_channel(priority, rtp, call_id));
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

static void lost(void *owner)
{
	struct mobile *mobile = owner;

	mobile_free(mobile);
	mobile->ops->lost(mobile->user);
}

static void give_up(struct mobile *mobile)
{
	lost(mobile);
	a_conn_clear(mobile->conn, GSM0808_CAUSE_CALL_CONTROL, WINDOW_URGENT, NULL, NULL);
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

static bool received(void *owner, const struct bssap_msg *msg)
{
	struct mobile *mobile = owner;

	if (msg->type == BSS_MAP_MSG_CLASSMARK_UPDATE)
		mobile_set_classmark(mobile, msg->classmark2);
	if (msg->type == BSS_MAP_MSG_CIPHER_MODE_COMPLETE)
		note_cipher(&mobile->cipher, msg->chosen_cipher);
	if (mobile->ops->received(mobile->user, msg))
		return true;
	return msg->is_dtap ? receive_mm(mobile, msg->l3, msg->l3_len) : msg->type == BSS_MAP_MSG_CLASSMARK_UPDATE;
}

static const struct a_conn_ops conn_ops = { .received = received, .lost = lost };

struct mobile *mobile_open(struct a_conn *conn, const struct bssap_msg *first)
{
	struct mobile *mobile = talloc_zero(msc.ctx, struct mobile);
	const struct gcr_cell *cell = a_conn_cell(conn, first);

	mobile->conn = conn;
	mobile->cell = cell ? cell->id : first->cell;
	mobile->cell_is_registered = cell;
	mobile->lacks_full_rate = first->other_codec;
	if (first->cell_has_plmn && osmo_plmn_cmp(&first->plmn, &msc.config.plmn) != 0)
		LOG_MOBILE(mobile, LOGL_ERROR, "the cell has PLMN %s, but ours is %s", osmo_plmn_name(&first->plmn),
			   osmo_plmn_name2(&msc.config.plmn));
	a_conn_adopt(conn, &conn_ops, mobile);
	return mobile;
}

void mobile_pass_to(struct mobile *mobile, const struct mobile_ops *ops, void *user)
{
	mobile->ops = ops;
	mobile->user = user;
}

void mobile_send_bssmap(struct mobile *mobile, struct msgb *bssmap)
{
	a_conn_send(mobile->conn, bssmap);
}

void mobile_send(struct mobile *mobile, struct msgb *l3)
{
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
	a_conn_clear(mobile->conn, cause, priority, done, data);
}
