#include <errno.h>
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/tlv.h>

#include "bssap/bssap.h"

/* The elements without which we cannot act on a message. A missing cause keeps no connection open. */
static const struct {
	uint8_t type;
	uint8_t ies[5];
} mandatory[] = {
	{ BSS_MAP_MSG_COMPLETE_LAYER_3, { GSM0808_IE_CELL_IDENTIFIER, GSM0808_IE_LAYER_3_INFORMATION } },
	{ BSS_MAP_MSG_RESET_IP_RSRC, { GSM0808_IE_CALL_ID_LIST } },
	{ BSS_MAP_MSG_HANDOVER_PERFORMED, { GSM0808_IE_CELL_IDENTIFIER } },
	{ BSS_MAP_MSG_VGCS_VBS_SETUP, { GSM0808_IE_GROUP_CALL_REFERENCE } },
	{ BSS_MAP_MSG_VGCS_VBS_ASSIGNMENT_RQST,
	  { GSM0808_IE_CHANNEL_TYPE, GSM0808_IE_ASSIGNMENT_REQUIREMENT, GSM0808_IE_CELL_IDENTIFIER,
	    GSM0808_IE_GROUP_CALL_REFERENCE } },
	{ BSS_MAP_MSG_VGCS_VBS_ASSIGNMENT_RESULT, { GSM0808_IE_CHANNEL_TYPE, GSM0808_IE_CELL_IDENTIFIER } },
	{ BSS_MAP_MSG_UPLINK_RQST_CONFIRMATION, { GSM0808_IE_CELL_IDENTIFIER, GSM0808_IE_LAYER_3_INFORMATION } },
};

static bool has_mandatory(uint8_t type, const struct tlv_parsed *ies)
{
	for (size_t i = 0; i < ARRAY_SIZE(mandatory); i++) {
		if (mandatory[i].type != type)
			continue;
		for (const uint8_t *iei = mandatory[i].ies; *iei; iei++) {
			if (!TLVP_PRESENT(ies, *iei))
				return false;
		}
	}
	return true;
}

struct bssmap_call bssmap_call_from_octets(const uint8_t octets[5])
{
	uint32_t bits = osmo_load32be(octets);

	return (struct bssmap_call){
		.ref = { .service = bits & 0x10 ? ASCI_VGCS : ASCI_VBS, .number = bits >> 5 },
		.priority = bits & 7,
		.key_number = octets[4] >> 4,
	};
}

static int get_cell(struct bssap_msg *msg, const struct tlv_p_entry *ie)
{
	struct gsm0808_cell_id id = {};
	struct osmo_cell_global_id cgi = {};
	int parts;

	if (ie->len < 1)
		return -EBADMSG;
	id.id_discr = ie->val[0] & 0x0f;
	if (gsm0808_decode_cell_id_u(&id.id, id.id_discr, ie->val + 1, ie->len - 1) < 0)
		return -EBADMSG;
	parts = gsm0808_cell_id_to_cgi(&cgi, &id);
	msg->has_cell = parts & OSMO_CGI_PART_CI;
	msg->cell_has_lac = parts & OSMO_CGI_PART_LAC;
	msg->cell_has_plmn = parts & OSMO_CGI_PART_PLMN;
	msg->plmn = cgi.lai.plmn;
	msg->cell = (struct cell_id){ .lac = cgi.lai.lac, .ci = cgi.cell_identity };
	return 0;
}

static bool lacks_full_rate(const struct tlv_p_entry *ie)
{
	struct gsm0808_speech_codec_list list;

	if (gsm0808_dec_speech_codec_list(&list, ie->val, ie->len) < 0)
		return false;
	for (int i = 0; i < list.len; i++) {
		if (list.codec[i].type == GSM0808_SCT_FR1)
			return false;
	}
	return list.len > 0;
}

static bool is_other_channel_type(const struct tlv_p_entry *ie)
{
	struct gsm0808_channel_type type;

	if (gsm0808_dec_channel_type(&type, ie->val, ie->len) < 0)
		return false;
	if (type.ch_indctr != GSM0808_CHAN_SPEECH)
		return true;
	return !memchr(type.perm_spch, GSM0808_PERM_FR1, type.perm_spch_len);
}

static void get_speech_path(struct bssap_msg *msg, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *ie;

	if ((ie = TLVP_GET(ies, GSM0808_IE_AOIP_TRASP_ADDR)))
		msg->has_rtp = gsm0808_dec_aoip_trasp_addr(&msg->rtp.u.sas, ie->val, ie->len) > 0;
	if ((ie = TLVP_GET(ies, GSM0808_IE_SPEECH_CODEC)) || (ie = TLVP_GET(ies, GSM0808_IE_SPEECH_CODEC_LIST)))
		msg->other_codec = lacks_full_rate(ie);
	if ((ie = TLVP_GET(ies, GSM0808_IE_CHANNEL_TYPE)))
		msg->other_codec |= is_other_channel_type(ie);
	msg->other_codec |= (tlvp_val8(ies, GSM0808_IE_SPEECH_VERSION, GSM0808_PERM_FR1) & 0x7f) != GSM0808_PERM_FR1;
	if (TLVP_PRES_LEN(ies, GSM0808_IE_CALL_ID, 4))
		msg->call_id = osmo_load32le(TLVP_VAL(ies, GSM0808_IE_CALL_ID));
	if ((ie = TLVP_GET(ies, GSM0808_IE_CALL_ID_LIST))) {
		msg->call_ids = ie->val;
		msg->n_call_ids = ie->len / sizeof(uint32_t);
	}
}

const char *bssap_speech_fault(const struct bssap_msg *msg, const struct osmo_sockaddr *ours)
{
	if (!msg->has_rtp || !osmo_sockaddr_port(&msg->rtp.u.sa) || osmo_sockaddr_is_any(&msg->rtp))
		return "the BSC has given no RTP address";
	if (msg->rtp.u.sa.sa_family != ours->u.sa.sa_family)
		return "the BSC's RTP address is of another IP version than ours";
	return msg->other_codec ? "the BSC has chosen a codec other than full rate" : NULL;
}

static void get_subscriber(struct bssap_msg *msg, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *ie = TLVP_GET(ies, GSM0808_IE_IMSI);
	struct osmo_mobile_identity identity;

	if (ie && osmo_mobile_identity_decode(&identity, ie->val, ie->len, false) == 0 &&
	    identity.type == GSM_MI_TYPE_IMSI)
		OSMO_STRLCPY_ARRAY(msg->imsi, identity.imsi);
	if (TLVP_PRES_LEN(ies, GSM0808_IE_TMSI, sizeof(msg->tmsi)))
		msg->tmsi = osmo_load32be(TLVP_VAL(ies, GSM0808_IE_TMSI));
}

static int get_elements(struct bssap_msg *msg, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *ie;

	if ((ie = TLVP_GET(ies, GSM0808_IE_CELL_IDENTIFIER)) && get_cell(msg, ie) < 0)
		return -EBADMSG;
	if ((ie = TLVP_GET(ies, GSM0808_IE_GROUP_CALL_REFERENCE))) {
		if (ie->len < sizeof(struct gsm0808_group_callref))
			return -EBADMSG;
		msg->has_call = true;
		msg->call = bssmap_call_from_octets(ie->val);
	}
	if ((ie = TLVP_GET(ies, GSM0808_IE_LAYER_3_INFORMATION))) {
		msg->l3 = ie->val;
		msg->l3_len = ie->len;
	}
	if (TLVP_PRES_LEN(ies, GSM0808_IE_CAUSE, 1))
		msg->cause = *TLVP_VAL(ies, GSM0808_IE_CAUSE);
	if ((ie = TLVP_GET(ies, GSM0808_IE_CLASSMARK_INFORMATION_T2)))
		memcpy(msg->classmark2, ie->val, OSMO_MIN(ie->len, sizeof(msg->classmark2)));
	if ((ie = TLVP_GET(ies, GSM0808_IE_ENCRYPTION_INFORMATION)) && ie->len) {
		msg->ciphers = ie->val[0];
		msg->kc = ie->len > 8 ? ie->val + 1 : NULL;
	}
	msg->chosen_cipher = tlvp_val8(ies, GSM0808_IE_CHOSEN_ENCR_ALG, 0);
	get_speech_path(msg, ies);
	get_subscriber(msg, ies);
	return 0;
}

/* A reserved value earns nothing. */
static enum talker_priority get_talker_priority(const struct tlv_parsed *ies)
{
	uint8_t value = tlvp_val8(ies, GSM0808_IE_TALKER_PRIORITY, 0) & 3;

	return value <= TALKER_EMERGENCY ? value : TALKER_NORMAL;
}

static void get_group_elements(struct bssap_msg *msg, const struct tlv_parsed *ies, const struct tlv_parsed *repeated)
{
	const struct tlv_p_entry *ie;

	msg->supports_talker_priority = tlvp_val8(ies, GSM0808_IE_VGCS_FEATURE_FLAGS, 0) & 1;
	msg->uplink = (struct bssmap_uplink){
		.has_priority = TLVP_PRESENT(ies, GSM0808_IE_TALKER_PRIORITY),
		.priority = get_talker_priority(ies),
		.emergency = TLVP_PRESENT(ies, GSM0808_IE_EMERGENCY_SET_INDICATION),
	};
	msg->rejected_priority = get_talker_priority(repeated);
	msg->vstk = TLVP_VAL_MINLEN(ies, GSM0808_IE_VSTK_INFO, GROUP_KEY_LEN);
	msg->vstk_rand = TLVP_VAL_MINLEN(ies, GSM0808_IE_VSTK_RAND_INFO, VSTK_RAND_LEN);
	if ((ie = TLVP_GET(ies, GSM0808_IE_MOBILE_IDENTITY)) &&
	    osmo_mobile_identity_decode(&msg->identity, ie->val, ie->len, false) < 0)
		msg->identity.type = GSM_MI_TYPE_NONE;
	if ((ie = TLVP_GET(ies, GSM0808_IE_TALKER_IDENTITY)) && ie->len >= 2 &&
	    ie->len <= 1 + sizeof(msg->talker_id.data)) {
		msg->talker_id.bits = (ie->len - 1) * 8 - (ie->val[0] & 7);
		memcpy(msg->talker_id.data, ie->val + 1, ie->len - 1);
	}
}

static int get_handover_elements(struct bssap_msg *msg, const struct tlv_parsed *ies, const struct tlv_parsed *repeated)
{
	const struct tlv_p_entry *ie;

	if ((ie = TLVP_GET(ies, GSM0808_IE_CELL_IDENTIFIER_LIST))) {
		msg->cell_list = ie->val;
		msg->cell_list_len = ie->len;
	}
	if ((ie = TLVP_GET(ies, GSM0808_IE_OLD_BSS_TO_NEW_BSS_INFORMATION))) {
		msg->old_to_new = ie->val;
		msg->old_to_new_len = ie->len;
	}
	msg->is_talker = TLVP_PRESENT(ies, GSM0808_IE_TALKER_FLAG);
	if (msg->type == BSS_MAP_MSG_HANDOVER_RQST && (ie = TLVP_GET(repeated, GSM0808_IE_CELL_IDENTIFIER)))
		return get_cell(msg, ie);
	return 0;
}

static int decode_bssmap(struct bssap_msg *msg, const uint8_t *data, size_t len)
{
	struct tlv_parsed ies[2];
	int rc;

	msg->type = data[0];
	rc = osmo_bssap_tlv_parse2(ies, ARRAY_SIZE(ies), data + 1, len - 1);
	/* 48.008 3.1.19.3: the message ends at an element whose format is unknown. */
	if (rc < 0 && rc != OSMO_TLVP_ERR_UNKNOWN_TLV_TYPE)
		return -EBADMSG;
	get_group_elements(msg, &ies[0], &ies[1]);
	if (!has_mandatory(msg->type, ies) || get_elements(msg, ies) < 0)
		return -EBADMSG;
	return get_handover_elements(msg, &ies[0], &ies[1]);
}

int bssap_decode(struct bssap_msg *msg, const uint8_t *data, size_t len)
{
	*msg = (struct bssap_msg){ .octets = data, .len = len };
	if (len < 3)
		return -EBADMSG;
	if (data[0] == BSSAP_MSG_BSS_MANAGEMENT && data[1] >= 1 && data[1] <= len - 2)
		return decode_bssmap(msg, data + 2, data[1]);
	if (data[0] != BSSAP_MSG_DTAP || data[2] > len - 3)
		return -EBADMSG;
	msg->is_dtap = true;
	msg->dlci = data[1];
	msg->l3 = data + 3;
	msg->l3_len = data[2];
	return 0;
}

const char *bssap_msg_name(const struct bssap_msg *msg)
{
	return msg->is_dtap ? "DTAP" : gsm0808_bssmap_name(msg->type);
}
