#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/tlv.h>

#include "bssap/bssap_elements.h"

#define BSSMAP_SIZE 512
#define BSSMAP_HEADROOM 128

const struct gsm0808_channel_type full_rate_channel = {
	.ch_indctr = GSM0808_CHAN_SPEECH,
	.ch_rate_type = GSM0808_SPEECH_FULL_BM,
	.perm_spch = { GSM0808_PERM_FR1 },
	.perm_spch_len = 1,
};

const struct gsm0808_speech_codec_list full_rate_codecs = {
	.codec = { { .fi = true, .type = GSM0808_SCT_FR1 } },
	.len = 1,
};

struct gsm0808_cell_id bssmap_cell(struct cell_id cell)
{
	return (struct gsm0808_cell_id){
		.id_discr = CELL_IDENT_LAC_AND_CI,
		.id.lac_and_ci = { .lac = cell.lac, .ci = cell.ci },
	};
}

/* 3.2.2.18 leaves the mapping from eMLPP to the operator. Ours keeps the order, A = 1 to 4 = 7.
 * The emergency levels are safe from pre-emption, and all but the lowest may pre-empt. */
static struct gsm0808_priority radio_priority(enum emlpp level)
{
	return (struct gsm0808_priority){
		.priority_level = EMLPP_A + 1 - level,
		.pci = level > EMLPP_4,
		.pvi = level < EMLPP_0,
	};
}

struct msgb *bssap_copy(const struct bssap_msg *msg)
{
	struct msgb *copy = msgb_alloc_headroom(BSSMAP_HEADROOM + msg->len + 1, BSSMAP_HEADROOM, "BSSAP");

	memcpy(msgb_put(copy, msg->len), msg->octets, msg->len);
	return copy;
}

struct msgb *bssap_dtap(struct msgb *l3)
{
	gsm0808_prepend_dtap_header(l3, 0);
	return l3;
}

struct gsm0808_group_callref bssmap_group_callref(const struct bssmap_call *call)
{
	struct gsm0808_group_callref ie = {
		.call_ref_lo = call->ref.number & 7,
		.sf = call->ref.service == ASCI_VGCS ? GSM0808_SF_VGCS : GSM0808_SF_VBS,
		.call_priority = call->priority,
		.ciphering_info = call->key_number,
	};

	osmo_store32be_ext(call->ref.number >> 3, ie.call_ref_hi, sizeof(ie.call_ref_hi));
	return ie;
}

struct msgb *bssmap_begin(uint8_t type)
{
	struct msgb *msg = msgb_alloc_headroom(BSSMAP_SIZE, BSSMAP_HEADROOM, "BSSMAP");

	msgb_v_put(msg, type);
	return msg;
}

struct msgb *bssmap_end(struct msgb *msg)
{
	msg->l3h = msgb_tv_push(msg, BSSAP_MSG_BSS_MANAGEMENT, msgb_length(msg));
	return msg;
}

struct msgb *bssmap_bare(uint8_t type)
{
	return bssmap_end(bssmap_begin(type));
}

void bssmap_put_priority(struct msgb *msg, enum emlpp level)
{
	struct gsm0808_priority ie = radio_priority(level);

	if (level != EMLPP_NONE)
		gsm0808_enc_priority(msg, &ie);
}

void bssmap_put_call(struct msgb *msg, const struct bssmap_call *call)
{
	struct gsm0808_group_callref ie = bssmap_group_callref(call);

	gsm0808_enc_group_callref(msg, &ie);
}

void bssmap_put_speech_path(struct msgb *msg, const struct osmo_sockaddr *rtp, uint32_t call_id)
{
	gsm0808_enc_aoip_trasp_addr(msg, &rtp->u.sas);
	gsm0808_enc_speech_codec_list2(msg, &full_rate_codecs);
	msgb_put_u8(msg, GSM0808_IE_CALL_ID);
	osmo_store32le(call_id, msgb_put(msg, sizeof(call_id)));
}

struct msgb *bssmap_reset_ip(bool is_ack, const uint8_t *call_ids, size_t n)
{
	struct msgb *msg = bssmap_begin(is_ack ? BSS_MAP_MSG_RESET_IP_RSRC_ACK : BSS_MAP_MSG_RESET_IP_RSRC);

	if (!is_ack)
		gsm0808_enc_cause(msg, GSM0808_CAUSE_EQUIPMENT_FAILURE);
	msgb_tlv_put(msg, GSM0808_IE_CALL_ID_LIST, n * sizeof(uint32_t), call_ids);
	return bssmap_end(msg);
}

struct msgb *bssmap_vgcs_setup(const struct bssmap_call *call)
{
	return gsm0808_create_vgcs_vbs_setup(&(struct gsm0808_vgcs_vbs_setup){
		.callref = bssmap_group_callref(call),
		.priority_present = call->priority != EMLPP_NONE,
		.priority = radio_priority(call->priority),
		.vgcs_feature_flags_present = call->ref.service == ASCI_VGCS,
		.flags.tp_ind = 1,
	});
}

struct msgb *bssmap_vgcs_assignment_request(const struct bssmap_call *call, const struct call_key *key,
					    struct cell_id cell, const struct osmo_sockaddr *rtp, uint32_t call_id)
{
	struct gsm0808_vgcs_vbs_assign_req request = {
		.channel_type = full_rate_channel,
		.ass_req = GSM0808_ASRQ_IMMEDIATE,
		.cell_identifier = bssmap_cell(cell),
		.callref = bssmap_group_callref(call),
		.priority_present = call->priority != EMLPP_NONE,
		.priority = radio_priority(call->priority),
		.aoip_transport_layer_present = true,
		.aoip_transport_layer = rtp->u.sas,
		.call_id_present = true,
		.call_id = call_id,
		.codec_list_present = true,
		.codec_list_msc_preferred = full_rate_codecs,
		/* The BSS derives each cell's key itself, so this element names only the algorithm. */
		.encryption_information_present = key->algorithm,
		.encryption_information = { .perm_algo = { GSM0808_ALG_ID_A5_0 + key->algorithm }, .perm_algo_len = 1 },
		.vstk_rand_present = key->algorithm,
		.vstk_present = key->algorithm,
	};

	memcpy(request.vstk_rand, key->rand, sizeof(key->rand));
	memcpy(request.vstk, key->vstk, sizeof(key->vstk));
	return gsm0808_create_vgcs_vbs_assign_req(&request);
}

struct msgb *bssmap_vgcs_assignment_result(struct cell_id cell, const struct osmo_sockaddr *rtp, uint32_t call_id)
{
	return gsm0808_create_vgcs_vbs_assign_res(&(struct gsm0808_vgcs_vbs_assign_res){
		.channel_type = full_rate_channel,
		.cell_identifier = bssmap_cell(cell),
		.chosen_channel_present = true,
		.chosen_channel = CHOSEN_FULL_RATE,
		.aoip_transport_layer_present = true,
		.aoip_transport_layer = rtp->u.sas,
		.codec_present = true,
		.codec_msc_chosen = full_rate_codecs.codec[0],
		.call_id_present = true,
		.call_id = call_id,
	});
}

static struct msgb *begin_assignment(const struct gsm0808_channel_type *type, enum emlpp priority)
{
	struct msgb *msg = bssmap_begin(BSS_MAP_MSG_ASSIGNMENT_RQST);

	gsm0808_enc_channel_type(msg, type);
	bssmap_put_priority(msg, priority);
	return msg;
}

struct msgb *bssmap_assign_group_channel(const struct bssmap_call *call, bool has_talker_flag)
{
	struct msgb *msg = begin_assignment(&full_rate_channel, call->priority);

	bssmap_put_call(msg, call);
	if (has_talker_flag)
		msgb_v_put(msg, GSM0808_IE_TALKER_FLAG);
	return bssmap_end(msg);
}

struct msgb *bssmap_assign_dedicated_channel(enum emlpp priority, const struct osmo_sockaddr *rtp, uint32_t call_id)
{
	struct msgb *msg = begin_assignment(&full_rate_channel, priority);

	bssmap_put_speech_path(msg, rtp, call_id);
	return bssmap_end(msg);
}

struct msgb *bssmap_assign_signalling(enum emlpp priority)
{
	static const struct gsm0808_channel_type signalling = { .ch_indctr = GSM0808_CHAN_SIGN,
								.ch_rate_type = GSM0808_SIGN_FULL_BM };

	return bssmap_end(begin_assignment(&signalling, priority));
}

struct msgb *bssmap_assignment_complete(const struct osmo_sockaddr *rtp)
{
	return gsm0808_create_ass_compl2(GSM48_RR_CAUSE_NORMAL, CHOSEN_FULL_RATE, GSM0808_ALG_ID_A5_0, 0,
					 rtp ? &rtp->u.sas : NULL, rtp ? &full_rate_codecs.codec[0] : NULL, NULL,
					 GSM0808_LCLS_STS_NA);
}

struct msgb *bssmap_cipher_mode_command(uint8_t ciphers, const uint8_t kc[8])
{
	struct gsm0808_cipher_mode_command command = { .ei.key_len = 8 };

	for (int algorithm = 0; algorithm < 8; algorithm++) {
		if (ciphers & 1 << algorithm)
			command.ei.perm_algo[command.ei.perm_algo_len++] = GSM0808_ALG_ID_A5_0 + algorithm;
	}
	memcpy(command.ei.key, kc, command.ei.key_len);
	return gsm0808_create_cipher2(&command);
}

struct msgb *bssmap_complete_layer3(const struct osmo_cell_global_id *cell, const uint8_t *l3, size_t len,
				    enum gsm0808_speech_codec_type codec)
{
	struct gsm0808_speech_codec_list codecs = { .codec = { { .fi = true, .type = codec } }, .len = 1 };
	struct msgb *inner = msgb_alloc(LAYER_3_INFORMATION_MAXLEN, "layer 3");
	struct msgb *msg;

	len = OSMO_MIN(len, LAYER_3_INFORMATION_MAXLEN);
	inner->l3h = memcpy(msgb_put(inner, len), l3, len);
	msg = gsm0808_create_layer3_2(inner, cell, &codecs);
	msgb_free(inner);
	return msg;
}
