#include "bssap/gcc.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/tlv.h>

#define CAUSE_LAST_OCTET 0x80
#define USER_USER_IA5 0x04
#define COMPRESSED_OTDI_LEN 5
#define COMPRESSED_OTDI_DIGITS 12

static const struct value_string cause_names[] = {
	{ GCC_CAUSE_ILLEGAL_MS, "illegal MS" },
	{ GCC_CAUSE_NOT_AUTHORIZED, "not authorized" },
	{ GCC_CAUSE_NORMAL, "normal clearing" },
	{ GCC_CAUSE_NETWORK_FAILURE, "network failure" },
	{ GCC_CAUSE_BUSY, "busy" },
	{ GCC_CAUSE_CONGESTION, "congestion" },
	{ GCC_CAUSE_NOT_ORIGINATOR, "not the originator" },
	{ GCC_CAUSE_STATUS_RESPONSE, "response to GET STATUS" },
	{ GCC_CAUSE_NOT_SUPPORTED, "not supported" },
	{ GCC_CAUSE_NOT_SUBSCRIBED, "not subscribed" },
	{ GCC_CAUSE_UNKNOWN_CALL, "unknown call" },
	{ GCC_CAUSE_RETRY_IN_NEW_CELL, "retry in another cell" },
	{ GCC_CAUSE_INVALID_TI, "invalid transaction identifier" },
	{ GCC_CAUSE_INVALID_MANDATORY, "invalid mandatory information" },
	{ GCC_CAUSE_UNKNOWN_TYPE, "unknown message type" },
	{ GCC_CAUSE_WRONG_STATE, "wrong state" },
	{ GCC_CAUSE_UNSPECIFIC, "unspecific" },
	{},
};

const char *gcc_cause_name(enum gcc_cause cause)
{
	return get_value_string_or_null(cause_names, cause) ?: "other";
}

enum gcc_cause gcc_error_cause(int rc)
{
	switch (rc) {
	case -ERANGE:
		return GCC_CAUSE_INVALID_TI;
	case -ENOMSG:
		return GCC_CAUSE_UNKNOWN_TYPE;
	default:
		return GCC_CAUSE_INVALID_MANDATORY;
	}
}

void gcc_otdi_from_number(struct otdi *otdi, uint64_t number)
{
	otdi->data[0] = USER_USER_IA5;
	/* 40 bits can exceed twelve digits; such a value keeps its thirteenth. */
	otdi->len = 1 + snprintf((char *)otdi->data + 1, sizeof(otdi->data) - 1, "%0*" PRIu64, COMPRESSED_OTDI_DIGITS,
				 number);
}

static uint64_t otdi_to_number(const struct otdi *otdi)
{
	uint64_t number = 0;

	for (int i = 1; i < otdi->len; i++)
		number = number * 10 + (otdi->data[i] & 0x0f);
	return number;
}

/* 9.4.1 as deployed: always four octets, the last bit spare. */
static void get_reference(struct l3_reader *reader, struct gcc_msg *msg)
{
	uint32_t bits = l3_get_u32(reader);

	msg->reference = bits >> 5;
	msg->priority = bits & 0x10 ? bits >> 1 & 7 : EMLPP_NONE;
}

static void put_reference(struct msgb *out, const struct gcc_msg *msg)
{
	msgb_put_u32(out, msg->reference << 5 | (msg->priority ? 0x10 | msg->priority << 1 : 0));
}

/* A reserved value counts as absent (7.7.1). */
static enum talker_priority to_talker_priority(uint8_t bits)
{
	return (bits & 7) <= TALKER_EMERGENCY ? bits & 7 : TALKER_NORMAL;
}

static void get_cause(struct l3_reader *reader, struct gcc_msg *msg)
{
	uint8_t len;
	const uint8_t *value = l3_get_lv(reader, &len);

	if (!value || !len)
		reader->failed = true;
	/* 9.4.3: several parts name no cause in particular. osmo-msc sends a single part without its end bit. */
	else if (len > 1 && !(value[0] & CAUSE_LAST_OCTET))
		msg->cause = GCC_CAUSE_UNSPECIFIC;
	else
		msg->cause = value[0] & ~CAUSE_LAST_OCTET;
}

static void get_immediate_setup(struct l3_reader *reader, struct gcc_msg *msg)
{
	uint8_t octet = l3_get_u8(reader);
	uint8_t len, compressed[COMPRESSED_OTDI_LEN];
	const uint8_t *classmark = l3_get_lv(reader, &len);

	msg->cksn = octet >> 4 & 7;
	msg->talker_priority = to_talker_priority(octet);
	if (classmark && len >= sizeof(msg->classmark2))
		memcpy(msg->classmark2, classmark, sizeof(msg->classmark2));
	else
		reader->failed = true;

	if (msg->type == OSMO_GSM44068_MSGT_IMMEDIATE_SETUP) {
		l3_get_identity(reader, &msg->identity);
		get_reference(reader, msg);
		return;
	}
	msg->identity = (struct osmo_mobile_identity){ .type = GSM_MI_TYPE_TMSI, .tmsi = l3_get_u32(reader) };
	get_reference(reader, msg);
	l3_get_bytes(reader, compressed, sizeof(compressed));
	gcc_otdi_from_number(&msg->otdi, (uint64_t)compressed[0] << 32 | osmo_load32be(compressed + 1));
}

static int get_mandatory(struct l3_reader *reader, struct gcc_msg *msg)
{
	uint8_t octet;

	switch (msg->type) {
	case OSMO_GSM44068_MSGT_IMMEDIATE_SETUP:
	case OSMO_GSM44068_MSGT_IMMEDIATE_SETUP_2:
		get_immediate_setup(reader, msg);
		break;
	case OSMO_GSM44068_MSGT_SETUP:
	case OSMO_GSM44068_MSGT_TERMINATION_REQUEST:
		get_reference(reader, msg);
		break;
	case OSMO_GSM44068_MSGT_CONNECT:
		get_reference(reader, msg);
		octet = l3_get_u8(reader);
		msg->originator = octet & OSMO_GSM44068_OI_MS_IS_ORIGINATOR;
		msg->talker_priority = to_talker_priority(octet >> 4);
		break;
	case OSMO_GSM44068_MSGT_TERMINATION:
	case OSMO_GSM44068_MSGT_TERMINATION_REJECT:
	case OSMO_GSM44068_MSGT_STATUS:
		get_cause(reader, msg);
		break;
	case OSMO_GSM44068_MSGT_SET_PARAMETER:
		msg->has_attributes = true;
		msg->attributes = l3_get_u8(reader) & 0x0f;
		break;
	case OSMO_GSM44068_MSGT_GET_STATUS:
		break;
	default:
		return -ENOMSG;
	}
	return reader->failed ? -EBADMSG : 0;
}

/* The optional elements of a message in their order, ending with 0. */
static const char *optional_ies(enum osmo_gsm44068_msg_type type)
{
	static const char setup[] = { OSMO_GSM44068_IEI_USER_USER, (char)OSMO_GSM44068_IEI_TALKER_PRIORITY, 0 };
	static const char termination_request[] = { (char)OSMO_GSM44068_IEI_TALKER_PRIORITY, 0 };
	static const char status[] = { (char)OSMO_GSM44068_IEI_CALL_STATE, (char)OSMO_GSM44068_IEI_STATE_ATTRIBUTES,
				       0 };
	static const char get_status[] = { OSMO_GSM44068_IEI_MOBILE_IDENTITY, 0 };

	switch (type) {
	case OSMO_GSM44068_MSGT_SETUP:
		return setup;
	case OSMO_GSM44068_MSGT_TERMINATION_REQUEST:
		return termination_request;
	case OSMO_GSM44068_MSGT_STATUS:
		return status;
	case OSMO_GSM44068_MSGT_GET_STATUS:
		return get_status;
	default:
		return "";
	}
}

static void take_optional(struct gcc_msg *msg, const struct l3_ie *ie)
{
	switch (ie->iei) {
	case OSMO_GSM44068_IEI_USER_USER:
		/* 7.1: an element that is longer than defined is not in error. */
		msg->otdi.len = OSMO_MIN(ie->len, sizeof(msg->otdi.data));
		memcpy(msg->otdi.data, ie->value, msg->otdi.len);
		break;
	case OSMO_GSM44068_IEI_TALKER_PRIORITY:
		msg->talker_priority = to_talker_priority(ie->half);
		break;
	case OSMO_GSM44068_IEI_CALL_STATE:
		msg->has_call_state = ie->half <= OSMO_GSM44068_CSTATE_U2nc;
		msg->call_state = msg->has_call_state ? ie->half : 0;
		break;
	case OSMO_GSM44068_IEI_STATE_ATTRIBUTES:
		msg->has_attributes = true;
		msg->attributes = ie->half;
		break;
	case OSMO_GSM44068_IEI_MOBILE_IDENTITY:
		if (osmo_mobile_identity_decode(&msg->identity, ie->value, ie->len, false) < 0)
			msg->identity = (struct osmo_mobile_identity){ .type = GSM_MI_TYPE_NONE };
		break;
	}
}

int gcc_decode(struct gcc_msg *msg, const uint8_t *data, size_t len)
{
	struct l3_reader reader = { .next = data, .left = len };
	uint8_t first = l3_get_u8(&reader);
	const char *expected;
	struct l3_ie ie;
	int rc;

	*msg = (struct gcc_msg){
		.service = (first & 0x0f) == GSM48_PDISC_GROUP_CC ? ASCI_VGCS : ASCI_VBS,
		.ti = first >> 4,
		.type = l3_get_u8(&reader) & L3_TYPE_MASK,
	};
	if (reader.failed || !gcc_is_pdisc(first))
		return -ENODATA;
	if ((msg->ti & GCC_TI_VALUE) == GCC_TI_RESERVED)
		return -ERANGE;
	rc = get_mandatory(&reader, msg);
	if (rc < 0)
		return rc;

	/* 7.6: what is unknown, repeated or out of sequence is not among the elements still expected. */
	expected = optional_ies(msg->type);
	while (l3_next_ie(&reader, &ie)) {
		const char *place = strchr(expected, ie.iei);

		if (l3_comprehension_required(&ie))
			return -EBADMSG;
		if (place) {
			take_optional(msg, &ie);
			expected = place + 1;
		}
	}
	return 0;
}

static void put_immediate_setup(struct msgb *out, const struct gcc_msg *msg)
{
	msgb_put_u8(out, msg->cksn << 4 | msg->talker_priority);
	msgb_lv_put(out, sizeof(msg->classmark2), msg->classmark2);
	if (msg->type == OSMO_GSM44068_MSGT_IMMEDIATE_SETUP) {
		l3_put_identity(out, &msg->identity);
		put_reference(out, msg);
		return;
	}
	msgb_put_u32(out, msg->identity.tmsi);
	put_reference(out, msg);
	osmo_store64be_ext(otdi_to_number(&msg->otdi), msgb_put(out, COMPRESSED_OTDI_LEN), COMPRESSED_OTDI_LEN);
}

struct msgb *gcc_encode(const struct gcc_msg *msg)
{
	uint8_t pdisc = msg->service == ASCI_VGCS ? GSM48_PDISC_GROUP_CC : GSM48_PDISC_BCAST_CC;
	struct msgb *out = l3_alloc(msg->ti << 4 | pdisc, msg->type);

	switch (msg->type) {
	case OSMO_GSM44068_MSGT_IMMEDIATE_SETUP:
	case OSMO_GSM44068_MSGT_IMMEDIATE_SETUP_2:
		put_immediate_setup(out, msg);
		break;
	case OSMO_GSM44068_MSGT_SETUP:
	case OSMO_GSM44068_MSGT_TERMINATION_REQUEST:
		put_reference(out, msg);
		if (msg->otdi.len)
			msgb_tlv_put(out, OSMO_GSM44068_IEI_USER_USER, msg->otdi.len, msg->otdi.data);
		if (msg->talker_priority != TALKER_NORMAL)
			msgb_put_u8(out, OSMO_GSM44068_IEI_TALKER_PRIORITY | msg->talker_priority);
		break;
	case OSMO_GSM44068_MSGT_CONNECT:
		put_reference(out, msg);
		msgb_put_u8(out, msg->talker_priority << 4 | msg->originator);
		break;
	case OSMO_GSM44068_MSGT_TERMINATION:
	case OSMO_GSM44068_MSGT_TERMINATION_REJECT:
	case OSMO_GSM44068_MSGT_STATUS:
		msgb_put_u8(out, 1);
		msgb_put_u8(out, CAUSE_LAST_OCTET | msg->cause);
		if (msg->has_call_state)
			msgb_put_u8(out, OSMO_GSM44068_IEI_CALL_STATE | msg->call_state);
		if (msg->has_attributes)
			msgb_put_u8(out, OSMO_GSM44068_IEI_STATE_ATTRIBUTES | msg->attributes);
		break;
	case OSMO_GSM44068_MSGT_SET_PARAMETER:
		msgb_put_u8(out, msg->attributes);
		break;
	case OSMO_GSM44068_MSGT_GET_STATUS:
		if (msg->identity.type != GSM_MI_TYPE_NONE) {
			msgb_put_u8(out, OSMO_GSM44068_IEI_MOBILE_IDENTITY);
			l3_put_identity(out, &msg->identity);
		}
		break;
	}
	return out;
}
