#include "bssap/handover.h"

#include <string.h>

#include <osmocom/gsm/tlv.h>

#include "bssap/bssap_elements.h"
#include "bssap/l3.h"

/* What leaves room for our own elements within the 255 octets of a message. */
#define LONGEST_OLD_TO_NEW 128
#define LONGEST_RADIO_MESSAGE 240

static void put_cell(struct msgb *msg, struct cell_id cell)
{
	struct gsm0808_cell_id ie = bssmap_cell(cell);

	gsm0808_enc_cell_id(msg, &ie);
}

/* Only the algorithm in use is permitted, since the mobile is not told of another. A group channel's
 * key is with its BSC already. */
static void put_encryption(struct msgb *msg, const struct bssmap_handover *mobile)
{
	bool has_key = mobile->cipher.algorithm && !mobile->to_group_channel;
	struct gsm0808_encrypt_info ie = {
		.perm_algo = { GSM0808_ALG_ID_A5_0 + mobile->cipher.algorithm },
		.perm_algo_len = 1,
		.key_len = has_key ? sizeof(mobile->cipher.kc) : 0,
	};

	memcpy(ie.key, mobile->cipher.kc, ie.key_len);
	gsm0808_enc_encrypt_info(msg, &ie);
}

static void put_imsi(struct msgb *msg, const char *imsi)
{
	struct osmo_mobile_identity identity = { .type = GSM_MI_TYPE_IMSI };

	OSMO_STRLCPY_ARRAY(identity.imsi, imsi);
	msgb_put_u8(msg, GSM0808_IE_IMSI);
	l3_put_identity(msg, &identity);
}

struct msgb *bssmap_handover_request(const struct bssmap_handover *mobile, struct cell_id target, uint32_t call_id,
				     const struct bssap_msg *required)
{
	struct msgb *msg = bssmap_begin(BSS_MAP_MSG_HANDOVER_RQST);

	gsm0808_enc_channel_type(msg, &full_rate_channel);
	put_encryption(msg, mobile);
	msgb_tlv_put(msg, GSM0808_IE_CLASSMARK_INFORMATION_T2, sizeof(mobile->classmark2), mobile->classmark2);
	put_cell(msg, mobile->serving);
	bssmap_put_priority(msg, mobile->call.priority);
	put_cell(msg, target);
	gsm0808_enc_cause(msg, required->cause & 0x7f);
	if (mobile->to_group_channel) {
		bssmap_put_call(msg, &mobile->call);
		msgb_v_put(msg, GSM0808_IE_TALKER_FLAG);
	}
	msgb_tv_put(msg, GSM0808_IE_CHOSEN_ENCR_ALG, GSM0808_ALG_ID_A5_0 + mobile->cipher.algorithm);
	if (required->old_to_new && required->old_to_new_len <= LONGEST_OLD_TO_NEW)
		msgb_tlv_put(msg, GSM0808_IE_OLD_BSS_TO_NEW_BSS_INFORMATION, required->old_to_new_len,
			     required->old_to_new);
	if (mobile->imsi[0])
		put_imsi(msg, mobile->imsi);
	if (mobile->uplink.has_priority)
		msgb_tv_put(msg, GSM0808_IE_TALKER_PRIORITY, mobile->uplink.priority);
	if (!mobile->to_group_channel)
		bssmap_put_speech_path(msg, &mobile->rtp, call_id);
	return bssmap_end(msg);
}

struct msgb *bssmap_handover_command(const uint8_t *l3, size_t len, struct cell_id target)
{
	struct msgb *msg = bssmap_begin(BSS_MAP_MSG_HANDOVER_CMD);

	msgb_tlv_put(msg, GSM0808_IE_LAYER_3_INFORMATION, len, l3);
	if (len <= LONGEST_RADIO_MESSAGE)
		put_cell(msg, target);
	return bssmap_end(msg);
}

static struct msgb *with_cause(uint8_t type, enum gsm0808_cause cause)
{
	struct msgb *msg = bssmap_begin(type);

	gsm0808_enc_cause(msg, cause);
	return bssmap_end(msg);
}

struct msgb *bssmap_handover_reject(enum gsm0808_cause cause)
{
	return with_cause(BSS_MAP_MSG_HANDOVER_REQUIRED_REJECT, cause);
}

struct msgb *bssmap_internal_handover_reject(enum gsm0808_cause cause)
{
	return with_cause(BSS_MAP_MSG_INT_HANDOVER_REQUIRED_REJ, cause);
}

struct msgb *bssmap_handover_required(const struct cell_id *cells, size_t n)
{
	struct gsm0808_handover_required required = {
		.cause = GSM0808_CAUSE_BETTER_CELL,
		.cil = { .id_discr = CELL_IDENT_LAC_AND_CI, .id_list_len = n },
	};

	for (size_t i = 0; i < n; i++)
		required.cil.id_list[i] = bssmap_cell(cells[i]).id;
	return gsm0808_create_handover_required(&required);
}

struct msgb *bssmap_handover_acknowledge(const uint8_t *l3, size_t len, const struct osmo_sockaddr *rtp)
{
	return gsm0808_create_handover_request_ack2(&(struct gsm0808_handover_request_ack){
		.l3_info = l3,
		.l3_info_len = len,
		.chosen_channel_present = true,
		.chosen_channel = CHOSEN_FULL_RATE,
		.speech_codec_chosen_present = rtp,
		.speech_codec_chosen = full_rate_codecs.codec[0],
		.aoip_transport_layer = rtp ? &rtp->u.sas : NULL,
	});
}

struct msgb *bssmap_handover_performed(struct cell_id cell)
{
	return gsm0808_create_handover_performed(&(struct gsm0808_handover_performed){
		.cause = GSM0808_CAUSE_BETTER_CELL, .cell_id = bssmap_cell(cell) });
}

size_t bssmap_handover_candidates(const struct bssap_msg *required, const struct osmo_plmn_id *ours,
				  struct bssmap_candidate *candidates, size_t most)
{
	struct gsm0808_cell_id_list2 list;
	size_t n = 0;

	if (!required->cell_list_len ||
	    gsm0808_dec_cell_id_list2(&list, required->cell_list, required->cell_list_len) < 0)
		return 0;
	for (size_t i = 0; i < list.id_list_len && n < most; i++) {
		struct osmo_cell_global_id cgi = {};
		int parts = gsm0808_cell_id_to_cgi(&cgi, &(struct gsm0808_cell_id){ list.id_discr, list.id_list[i] });

		if (parts & OSMO_CGI_PART_CI &&
		    !(parts & OSMO_CGI_PART_PLMN && osmo_plmn_cmp(&cgi.lai.plmn, ours) != 0))
			candidates[n++] = (struct bssmap_candidate){ { cgi.lai.lac, cgi.cell_identity },
								     parts & OSMO_CGI_PART_LAC };
	}
	return n;
}
