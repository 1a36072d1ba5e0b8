/* Each message is a short list of fields, so one table serves decoder and encoder. */
#include "bssap/mm.h"

#include <errno.h>
#include <string.h>

#include <osmocom/gsm/tlv.h>

#define IEI_PRIORITY 0x80
#define SRES_LEN 4

enum field {
	END,
	CKSN_AND_KIND,
	KIND,
	CKSN,
	CAUSE,
	LAI,
	CLASSMARK1,
	CLASSMARK2,
	IDENTITY,
	RAND,
	SRES,
	/* The last field of a message may be one optional element. */
	OPTIONAL_IDENTITY,
	OPTIONAL_PRIORITY,
	OPTIONAL_AUTN,
	OPTIONAL_RES,
	OPTIONAL_AUTS,
};

static const struct layout {
	uint8_t type;
	enum field fields[5];
} layouts[] = {
	{ GSM48_MT_MM_IMSI_DETACH_IND, { CLASSMARK1, IDENTITY } },
	{ GSM48_MT_MM_LOC_UPD_ACCEPT, { LAI, OPTIONAL_IDENTITY } },
	{ GSM48_MT_MM_LOC_UPD_REJECT, { CAUSE } },
	{ GSM48_MT_MM_LOC_UPD_REQUEST, { CKSN_AND_KIND, LAI, CLASSMARK1, IDENTITY } },
	{ GSM48_MT_MM_AUTH_REJ, { END } },
	{ GSM48_MT_MM_AUTH_REQ, { CKSN, RAND, OPTIONAL_AUTN } },
	{ GSM48_MT_MM_AUTH_RESP, { SRES, OPTIONAL_RES } },
	{ GSM48_MT_MM_AUTH_FAIL, { CAUSE, OPTIONAL_AUTS } },
	{ GSM48_MT_MM_ID_REQ, { KIND } },
	{ GSM48_MT_MM_ID_RESP, { IDENTITY } },
	{ GSM48_MT_MM_TMSI_REALL_CMD, { LAI, IDENTITY } },
	{ GSM48_MT_MM_TMSI_REALL_COMPL, { END } },
	{ GSM48_MT_MM_CM_SERV_ACC, { END } },
	{ GSM48_MT_MM_CM_SERV_REJ, { CAUSE } },
	{ GSM48_MT_MM_CM_SERV_ABORT, { END } },
	{ GSM48_MT_MM_CM_SERV_REQ, { CKSN_AND_KIND, CLASSMARK2, IDENTITY, OPTIONAL_PRIORITY } },
	{ GSM48_MT_MM_CM_REEST_REQ, { CKSN, CLASSMARK2, IDENTITY } },
	{ GSM48_MT_MM_ABORT, { CAUSE } },
	{ GSM48_MT_MM_STATUS, { CAUSE } },
};

static const enum field *fields_of(uint8_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++) {
		if (layouts[i].type == type)
			return layouts[i].fields;
	}
	return NULL;
}

static bool find_ie(struct l3_reader *reader, uint8_t iei, struct l3_ie *ie)
{
	while (l3_next_ie(reader, ie)) {
		if (ie->iei == iei)
			return true;
	}
	return false;
}

static bool get_optional_bytes(struct l3_reader *reader, uint8_t iei, uint8_t *bytes, size_t len)
{
	struct l3_ie ie;

	if (!find_ie(reader, iei, &ie) || ie.len != len)
		return false;
	memcpy(bytes, ie.value, len);
	return true;
}

static void get_field(struct l3_reader *reader, enum field field, struct mm_msg *msg)
{
	struct gsm48_loc_area_id lai;
	struct l3_ie ie;
	uint8_t octet;

	switch (field) {
	case CKSN_AND_KIND:
		octet = l3_get_u8(reader);
		msg->cksn = octet >> 4 & 7;
		msg->kind = octet & 0x0f;
		break;
	case KIND:
		msg->kind = l3_get_u8(reader) & 7;
		break;
	case CKSN:
		msg->cksn = l3_get_u8(reader) & 7;
		break;
	case CAUSE:
		msg->cause = l3_get_u8(reader);
		break;
	case LAI:
		l3_get_bytes(reader, &lai, sizeof(lai));
		gsm48_decode_lai2(&lai, &msg->lai);
		break;
	case CLASSMARK1:
		msg->classmark2[0] = l3_get_u8(reader);
		break;
	case CLASSMARK2:
		l3_get_classmark2(reader, msg->classmark2);
		break;
	case IDENTITY:
		l3_get_identity(reader, &msg->identity);
		break;
	case RAND:
		l3_get_bytes(reader, msg->rand, sizeof(msg->rand));
		break;
	case SRES:
		l3_get_bytes(reader, msg->res, SRES_LEN);
		msg->res_len = SRES_LEN;
		break;
	case OPTIONAL_IDENTITY:
		if (find_ie(reader, GSM48_IE_MOBILE_ID, &ie) &&
		    osmo_mobile_identity_decode(&msg->identity, ie.value, ie.len, false) < 0)
			msg->identity.type = GSM_MI_TYPE_NONE;
		break;
	case OPTIONAL_PRIORITY:
		if (find_ie(reader, IEI_PRIORITY, &ie))
			msg->priority = ie.half & 7;
		break;
	case OPTIONAL_AUTN:
		msg->has_autn = get_optional_bytes(reader, GSM48_IE_AUTN, msg->autn, sizeof(msg->autn));
		break;
	case OPTIONAL_RES:
		if (find_ie(reader, GSM48_IE_AUTH_RES_EXT, &ie) && ie.len <= sizeof(msg->res) - SRES_LEN) {
			memcpy(msg->res + SRES_LEN, ie.value, ie.len);
			msg->res_len += ie.len;
		}
		break;
	case OPTIONAL_AUTS:
		msg->has_auts = get_optional_bytes(reader, GSM48_IE_AUTS, msg->auts, sizeof(msg->auts));
		break;
	case END:
		break;
	}
}

int mm_decode(struct mm_msg *msg, const uint8_t *data, size_t len)
{
	struct l3_reader reader = { .next = data, .left = len };
	uint8_t first = l3_get_u8(&reader);
	const enum field *field;

	*msg = (struct mm_msg){ .type = l3_get_u8(&reader) & L3_TYPE_MASK };
	/* 24.007 11.2.3.1.2: the skip indicator must be zero. */
	if (reader.failed || first != GSM48_PDISC_MM)
		return -ENODATA;
	field = fields_of(msg->type);
	if (!field)
		return -ENOMSG;
	for (; *field != END; field++)
		get_field(&reader, *field, msg);
	return reader.failed ? -EBADMSG : 0;
}

static void put_field(struct msgb *out, enum field field, const struct mm_msg *msg)
{
	switch (field) {
	case CKSN_AND_KIND:
		msgb_put_u8(out, msg->cksn << 4 | msg->kind);
		break;
	case KIND:
		msgb_put_u8(out, msg->kind);
		break;
	case CKSN:
		msgb_put_u8(out, msg->cksn);
		break;
	case CAUSE:
		msgb_put_u8(out, msg->cause);
		break;
	case LAI:
		gsm48_generate_lai2((void *)msgb_put(out, sizeof(struct gsm48_loc_area_id)), &msg->lai);
		break;
	case CLASSMARK1:
		msgb_put_u8(out, msg->classmark2[0]);
		break;
	case CLASSMARK2:
		msgb_lv_put(out, sizeof(msg->classmark2), msg->classmark2);
		break;
	case IDENTITY:
		l3_put_identity(out, &msg->identity);
		break;
	case RAND:
		l3_put_bytes(out, msg->rand, sizeof(msg->rand));
		break;
	case SRES:
		l3_put_bytes(out, msg->res, SRES_LEN);
		break;
	case OPTIONAL_IDENTITY:
		if (msg->identity.type != GSM_MI_TYPE_NONE) {
			msgb_put_u8(out, GSM48_IE_MOBILE_ID);
			l3_put_identity(out, &msg->identity);
		}
		break;
	case OPTIONAL_PRIORITY:
		if (msg->priority)
			msgb_put_u8(out, IEI_PRIORITY | msg->priority);
		break;
	case OPTIONAL_AUTN:
		if (msg->has_autn)
			msgb_tlv_put(out, GSM48_IE_AUTN, sizeof(msg->autn), msg->autn);
		break;
	case OPTIONAL_RES:
		if (msg->res_len > SRES_LEN)
			msgb_tlv_put(out, GSM48_IE_AUTH_RES_EXT, msg->res_len - SRES_LEN, msg->res + SRES_LEN);
		break;
	case OPTIONAL_AUTS:
		if (msg->has_auts)
			msgb_tlv_put(out, GSM48_IE_AUTS, sizeof(msg->auts), msg->auts);
		break;
	case END:
		break;
	}
}

struct msgb *mm_encode(const struct mm_msg *msg)
{
	struct msgb *out = l3_alloc(GSM48_PDISC_MM, msg->type);

	for (const enum field *field = fields_of(msg->type); *field != END; field++)
		put_field(out, *field, msg);
	return out;
}
