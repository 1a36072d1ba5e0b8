#include "map/operation.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <GcEndSignal.h>
#include <GcForward.h>
#include <GcPrepare.h>
#include <GcPrepared.h>
#include <GcProcess.h>
#include <osmocom/gsm/gsm0808_utils.h>
#include <osmocom/gsm/protocol/gsm_44_068.h>

#include "map/ber.h"

#define TELESERVICE_VGCS 0x91
#define TELESERVICE_VBS 0x92
#define NUMBER_INTERNATIONAL_E164 0x91
#define NATURE_MASK 0x70
#define NATURE_NATIONAL 0x20
#define BITS_MAX_LEN 18
#define TBCD_MAX_LEN 8

const struct value_string map_opcode_names[] = {
	{ MAP_PREPARE_GROUP_CALL, "prepareGroupCall" },
	{ MAP_SEND_GROUP_CALL_END_SIGNAL, "sendGroupCallEndSignal" },
	{ MAP_PROCESS_GROUP_CALL_SIGNALLING, "processGroupCallSignalling" },
	{ MAP_FORWARD_GROUP_CALL_SIGNALLING, "forwardGroupCallSignalling" },
	{},
};

const struct value_string map_error_names[] = {
	{ MAP_SYSTEM_FAILURE, "systemFailure" },
	{ MAP_UNEXPECTED_DATA_VALUE, "unexpectedDataValue" },
	{ MAP_NO_GROUP_CALL_NUMBER, "noGroupCallNumberAvailable" },
	{},
};

const struct value_string map_signal_names[] = {
	{ MAP_UPLINK_REQUEST, "uplinkRequest" },
	{ MAP_RELEASE_GROUP_CALL, "releaseGroupCall" },
	{ MAP_UPLINK_RELEASE_INDICATION, "uplinkReleaseIndication" },
	{ MAP_EMERGENCY_RESET, "emergencyModeResetCommandFlag" },
	{ MAP_UPLINK_REQUEST_ACK, "uplinkRequestAck" },
	{ MAP_UPLINK_REJECT_COMMAND, "uplinkRejectCommand" },
	{ MAP_UPLINK_SEIZED_COMMAND, "uplinkSeizedCommand" },
	{ MAP_UPLINK_RELEASE_COMMAND, "uplinkReleaseCommand" },
	{},
};

/* The codec is named by a whole BSSMAP Channel Type element. */
static const uint8_t full_rate_codec[] = { GSM0808_IE_CHANNEL_TYPE, 3, GSM0808_CHAN_SPEECH, GSM0808_SPEECH_FULL_BM,
					   GSM0808_PERM_FR1 };

/* MAP's EMLPP-Priority, by its value. Values past the table count as level 4. */
static const enum emlpp priorities[] = { EMLPP_0, EMLPP_1, EMLPP_2, EMLPP_3, EMLPP_4, EMLPP_B, EMLPP_A };

/* asn1c shows an optional NULL as a pointer that is set or not. */
static NULL_t present;
#define PUT_FLAG(set) ((set) ? &present : NULL)
#define GET_FLAG(field, bit) ((field) ? (bit) : 0)

/* Decimal digits, the first in the lower half of an octet, padded with 0xf. */
static int get_tbcd(char *digits, size_t size, const uint8_t *octets, size_t len)
{
	char all[2 * TBCD_MAX_LEN + 1];
	size_t n;

	if (len > TBCD_MAX_LEN)
		return -EBADMSG;
	osmo_bcd2str(all, sizeof(all), octets, 0, 2 * len, true);
	n = strspn(all, "0123456789");
	if (n == 0 || n >= size || all[n + strspn(all + n, "F")])
		return -EBADMSG;
	osmo_strlcpy(digits, all, n + 1);
	return 0;
}

static OCTET_STRING_t put_tbcd(uint8_t octets[TBCD_MAX_LEN], const char *digits)
{
	int len = osmo_str2bcd(octets, TBCD_MAX_LEN, digits, 0, -1, false);

	return (OCTET_STRING_t)BER_OCTETS(octets, OSMO_MAX(len, 0));
}

static int get_imsi(struct map_op *op, const OCTET_STRING_t *imsi)
{
	return imsi ? get_tbcd(op->imsi, sizeof(op->imsi), imsi->buf, imsi->size) : 0;
}

/* The first octet counts the unused bits of the last. */
static void get_talker_id(struct map_op *op, const GcBits_t *bits)
{
	if (!bits || bits->size < 2 || bits->size > BITS_MAX_LEN)
		return;
	op->talker_id.bits = (bits->size - 1) * 8 - (bits->buf[0] & 7);
	memcpy(op->talker_id.data, bits->buf + 1, bits->size - 1);
}

static GcBits_t put_talker_id(uint8_t octets[BITS_MAX_LEN], const struct talker_id *id)
{
	octets[0] = -id->bits & 7;
	memcpy(octets + 1, id->data, sizeof(id->data));
	return (GcBits_t)BER_OCTETS(octets, id->bits ? 1 + (id->bits + 7) / 8 : 0);
}

static void get_talker_priority(struct map_op *op, const long *priority)
{
	op->has_talker_priority = priority && *priority >= TALKER_NORMAL && *priority <= TALKER_EMERGENCY;
	op->talker_priority = op->has_talker_priority ? *priority : TALKER_NORMAL;
}

static bool permits_full_rate(const OCTET_STRING_t *codec)
{
	if (codec->size < (int)sizeof(full_rate_codec) || codec->buf[2] != GSM0808_CHAN_SPEECH)
		return false;
	for (int i = 4; i < codec->size; i++) {
		if ((codec->buf[i] & 0x7f) == GSM0808_PERM_FR1)
			return true;
	}
	return false;
}

static int get_prepare(struct map_op *op, const void *value)
{
	const GcPrepare_t *in = value;
	struct map_prepare *out = &op->prepare;
	char digits[2 * TBCD_MAX_LEN + 1];
	unsigned long long reference;
	uint8_t teleservice;

	if (in->teleservice.size < 1 || in->cipher.size < 1 ||
	    get_tbcd(digits, sizeof(digits), in->reference.buf, in->reference.size) < 0)
		return -EBADMSG;
	teleservice = in->teleservice.buf[0];
	reference = strtoull(digits, NULL, 10);
	out->ref = (struct call_ref){ teleservice == TELESERVICE_VBS ? ASCI_VBS : ASCI_VGCS, reference };
	out->unsupported = (teleservice != TELESERVICE_VGCS && teleservice != TELESERVICE_VBS) ||
			   reference > ASCI_REFERENCE_MAX || !permits_full_rate(&in->codec);
	if (in->priority)
		out->priority = (size_t)*in->priority < ARRAY_SIZE(priorities) ? priorities[*in->priority] : EMLPP_4;
	out->uplink_free = in->uplinkFree;
	out->talker_on_dedicated_channel = in->talkerChannel;
	out->cipher = in->cipher.buf[0];
	out->has_key = in->keyNumber && in->vstk && in->vstk->size == sizeof(out->vstk) && in->vstkRand &&
		       in->vstkRand->size == sizeof(out->vstk_rand);
	if (out->has_key) {
		out->key_number = *in->keyNumber;
		memcpy(out->vstk, in->vstk->buf, sizeof(out->vstk));
		memcpy(out->vstk_rand, in->vstkRand->buf, sizeof(out->vstk_rand));
	}
	return 0;
}

static int put_prepare(const struct map_op *op, uint8_t *out)
{
	const struct map_prepare *in = &op->prepare;
	uint8_t teleservice = in->ref.service == ASCI_VBS ? TELESERVICE_VBS : TELESERVICE_VGCS;
	OCTET_STRING_t vstk = BER_OCTETS(in->vstk, sizeof(in->vstk));
	OCTET_STRING_t vstk_rand = BER_OCTETS(in->vstk_rand, sizeof(in->vstk_rand));
	uint8_t reference[TBCD_MAX_LEN];
	long priority = 0, key_number = in->key_number;
	char digits[12];

	while (in->priority && priorities[priority] != in->priority)
		priority++;
	snprintf(digits, sizeof(digits), "%u", in->ref.number);
	return ber_write(&asn_DEF_GcPrepare,
			 &(GcPrepare_t){
				 .teleservice = BER_OCTETS(&teleservice, 1),
				 .reference = put_tbcd(reference, digits),
				 .codec = BER_OCTETS(full_rate_codec, sizeof(full_rate_codec)),
				 .cipher = BER_OCTETS(&in->cipher, 1),
				 .keyNumber = in->has_key ? &key_number : NULL,
				 .priority = in->priority ? &priority : NULL,
				 .uplinkFree = PUT_FLAG(in->uplink_free),
				 .vstk = in->has_key ? &vstk : NULL,
				 .vstkRand = in->has_key ? &vstk_rand : NULL,
				 .talkerChannel = PUT_FLAG(in->talker_on_dedicated_channel),
			 },
			 out, TCAP_MAX_LEN);
}

static int get_prepared(struct map_op *op, const void *value)
{
	const OCTET_STRING_t *number = &((const GcPrepared_t *)value)->number;

	if (number->size < 2)
		return -EBADMSG;
	/* 17.7.8, AddressString */
	op->number_nature = (number->buf[0] & NATURE_MASK) == (NUMBER_INTERNATIONAL_E164 & NATURE_MASK)
				    ? NUMBER_INTERNATIONAL
			    : (number->buf[0] & NATURE_MASK) == NATURE_NATIONAL ? NUMBER_NATIONAL
										: NUMBER_UNKNOWN;
	return get_tbcd(op->group_call_number, sizeof(op->group_call_number), number->buf + 1, number->size - 1);
}

static int put_prepared(const struct map_op *op, uint8_t *out)
{
	uint8_t number[1 + TBCD_MAX_LEN] = { NUMBER_INTERNATIONAL_E164 };
	int len = 1 + put_tbcd(number + 1, op->group_call_number).size;

	return ber_write(&asn_DEF_GcPrepared, &(GcPrepared_t){ .number = BER_OCTETS(number, len) }, out, TCAP_MAX_LEN);
}

static int get_end_signal(struct map_op *op, const void *value)
{
	const GcEndSignal_t *in = value;

	get_talker_priority(op, in->talkerPriority);
	get_talker_id(op, in->talkerInfo);
	return get_imsi(op, in->imsi);
}

static int put_end_signal(const struct map_op *op, uint8_t *out)
{
	uint8_t octets[TBCD_MAX_LEN];
	OCTET_STRING_t imsi = put_tbcd(octets, op->imsi);
	long priority = op->talker_priority;
	uint8_t bits[BITS_MAX_LEN];
	GcBits_t talker_id = put_talker_id(bits, &op->talker_id);
	GcEndSignal_t value = {
		.imsi = imsi.size ? &imsi : NULL,
		.talkerPriority = op->has_talker_priority ? &priority : NULL,
		.talkerInfo = talker_id.size ? &talker_id : NULL,
	};

	return ber_write(&asn_DEF_GcEndSignal, &value, out, TCAP_MAX_LEN);
}

static int put_empty(const struct map_op *op, uint8_t *out)
{
	return ber_write(&asn_DEF_GcEndSignal, &(GcEndSignal_t){}, out, TCAP_MAX_LEN);
}

static int get_process(struct map_op *op, const void *value)
{
	const GcProcess_t *in = value;

	op->signals = GET_FLAG(in->uplinkRequest, MAP_UPLINK_REQUEST) |
		      GET_FLAG(in->uplinkReleased, MAP_UPLINK_RELEASE_INDICATION) |
		      GET_FLAG(in->releaseCall, MAP_RELEASE_GROUP_CALL) |
		      GET_FLAG(in->emergencyReset, MAP_EMERGENCY_RESET);
	get_talker_priority(op, in->talkerPriority);
	get_talker_id(op, in->talkerInfo);
	return 0;
}

static int put_process(const struct map_op *op, uint8_t *out)
{
	long priority = op->talker_priority;
	uint8_t bits[BITS_MAX_LEN];
	GcBits_t talker_id = put_talker_id(bits, &op->talker_id);
	GcProcess_t value = {
		.uplinkRequest = PUT_FLAG(op->signals & MAP_UPLINK_REQUEST),
		.uplinkReleased = PUT_FLAG(op->signals & MAP_UPLINK_RELEASE_INDICATION),
		.releaseCall = PUT_FLAG(op->signals & MAP_RELEASE_GROUP_CALL),
		.talkerPriority = op->has_talker_priority ? &priority : NULL,
		.talkerInfo = talker_id.size ? &talker_id : NULL,
		.emergencyReset = PUT_FLAG(op->signals & MAP_EMERGENCY_RESET),
	};

	return ber_write(&asn_DEF_GcProcess, &value, out, TCAP_MAX_LEN);
}

static int get_forward(struct map_op *op, const void *value)
{
	const GcForward_t *in = value;

	op->signals = GET_FLAG(in->uplinkGranted, MAP_UPLINK_REQUEST_ACK) |
		      GET_FLAG(in->uplinkReleased, MAP_UPLINK_RELEASE_INDICATION) |
		      GET_FLAG(in->uplinkRejected, MAP_UPLINK_REJECT_COMMAND) |
		      GET_FLAG(in->uplinkSeized, MAP_UPLINK_SEIZED_COMMAND) |
		      GET_FLAG(in->uplinkRevoked, MAP_UPLINK_RELEASE_COMMAND) |
		      GET_FLAG(in->emergencyReset, MAP_EMERGENCY_RESET);
	op->has_attributes = in->attributes;
	if (in->attributes)
		op->attributes = GET_FLAG(in->attributes->downlink, OSMO_GSM44068_DA_DOWNLINK_ATTACHED) |
				 GET_FLAG(in->attributes->uplink, OSMO_GSM44068_UA_UPLINK_ATTACHED) |
				 GET_FLAG(in->attributes->communication, OSMO_GSM44068_COMM_T) |
				 GET_FLAG(in->attributes->originator, OSMO_GSM44068_OI_MS_IS_ORIGINATOR);
	get_talker_priority(op, in->talkerPriority);
	get_talker_id(op, in->talkerInfo);
	return get_imsi(op, in->imsi);
}

static int put_forward(const struct map_op *op, uint8_t *out)
{
	uint8_t octets[TBCD_MAX_LEN];
	OCTET_STRING_t imsi = put_tbcd(octets, op->imsi);
	long priority = op->talker_priority;
	uint8_t bits[BITS_MAX_LEN];
	GcBits_t talker_id = put_talker_id(bits, &op->talker_id);
	GcAttributes_t attributes = {
		.downlink = PUT_FLAG(op->attributes & OSMO_GSM44068_DA_DOWNLINK_ATTACHED),
		.uplink = PUT_FLAG(op->attributes & OSMO_GSM44068_UA_UPLINK_ATTACHED),
		.communication = PUT_FLAG(op->attributes & OSMO_GSM44068_COMM_T),
		.originator = PUT_FLAG(op->attributes & OSMO_GSM44068_OI_MS_IS_ORIGINATOR),
	};
	GcForward_t value = {
		.imsi = imsi.size ? &imsi : NULL,
		.uplinkGranted = PUT_FLAG(op->signals & MAP_UPLINK_REQUEST_ACK),
		.uplinkReleased = PUT_FLAG(op->signals & MAP_UPLINK_RELEASE_INDICATION),
		.uplinkRejected = PUT_FLAG(op->signals & MAP_UPLINK_REJECT_COMMAND),
		.uplinkSeized = PUT_FLAG(op->signals & MAP_UPLINK_SEIZED_COMMAND),
		.uplinkRevoked = PUT_FLAG(op->signals & MAP_UPLINK_RELEASE_COMMAND),
		.attributes = op->has_attributes ? &attributes : NULL,
		.talkerPriority = op->has_talker_priority ? &priority : NULL,
		.talkerInfo = talker_id.size ? &talker_id : NULL,
		.emergencyReset = PUT_FLAG(op->signals & MAP_EMERGENCY_RESET),
	};

	return ber_write(&asn_DEF_GcForward, &value, out, TCAP_MAX_LEN);
}

static const struct parameter {
	enum tcap_component_type type;
	int code;
	bool required;
	/* NULL where we need nothing of what it holds. */
	asn_TYPE_descriptor_t *syntax;
	int (*get)(struct map_op *op, const void *value);
	int (*put)(const struct map_op *op, uint8_t *out);
} parameters[] = {
	{ TCAP_INVOKE, MAP_PREPARE_GROUP_CALL, true, &asn_DEF_GcPrepare, get_prepare, put_prepare },
	{ TCAP_RESULT, MAP_PREPARE_GROUP_CALL, true, &asn_DEF_GcPrepared, get_prepared, put_prepared },
	{ TCAP_INVOKE, MAP_SEND_GROUP_CALL_END_SIGNAL, false, &asn_DEF_GcEndSignal, get_end_signal, put_end_signal },
	{ TCAP_RESULT, MAP_SEND_GROUP_CALL_END_SIGNAL, false, NULL, NULL, put_empty },
	{ TCAP_INVOKE, MAP_PROCESS_GROUP_CALL_SIGNALLING, false, &asn_DEF_GcProcess, get_process, put_process },
	{ TCAP_INVOKE, MAP_FORWARD_GROUP_CALL_SIGNALLING, false, &asn_DEF_GcForward, get_forward, put_forward },
};

static const struct parameter *parameter_of(const struct map_op *op)
{
	for (size_t i = 0; i < ARRAY_SIZE(parameters); i++) {
		if (parameters[i].type == op->type && parameters[i].code == op->code)
			return &parameters[i];
	}
	return NULL;
}

int map_op_decode(struct map_op *op, const struct tcap_component *component)
{
	const struct parameter *parameter;
	void *value;
	int rc;

	*op = (struct map_op){ .type = component->type, .invoke_id = component->invoke_id, .code = component->code };
	parameter = parameter_of(op);
	if (!parameter)
		return op->type == TCAP_INVOKE ? -ENOMSG : 0;
	if (!parameter->syntax || (!component->parameter_len && !parameter->required))
		return 0;
	value = ber_read(parameter->syntax, component->parameter, component->parameter_len);
	if (!value)
		return -EBADMSG;
	rc = parameter->get(op, value);
	ASN_STRUCT_FREE(*parameter->syntax, value);
	return rc;
}

void map_op_encode(const struct map_op *op, struct tcap_component *component)
{
	const struct parameter *parameter = parameter_of(op);
	int len = parameter ? parameter->put(op, component->parameter) : 0;

	/* The largest argument has 62 octets. */
	OSMO_ASSERT(len >= 0);
	component->type = op->type;
	component->invoke_id = op->invoke_id;
	component->code = op->code;
	component->parameter_len = len;
	component->problem_kind = TCAP_INVOKE_PROBLEM;
	component->lacks_id = false;
}
