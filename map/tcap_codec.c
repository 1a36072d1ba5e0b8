#include "map/tcap_codec.h"

#include <errno.h>
#include <string.h>

#include <TcComponent.h>
#include <TcMessage.h>
#include <osmocom/core/bits.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "map/ber.h"

static const uint8_t dialogue_syntax[] = { 0x00, 0x11, 0x86, 0x05, 0x01, 0x01, 0x01 };
static const uint8_t group_call_control_v3[] = { 0x04, 0x00, 0x00, 0x01, 0x00, 0x1f, 0x03 };
static const uint8_t protocol_version_1[] = { 0x07, 0x80 };

#define TAG_INTEGER 0x02
#define TAG_INVOKE 0xa1
#define TAG_REJECT 0xa4

#define RESULT_ACCEPTED 0
#define RESULT_REFUSED 1
#define DIAGNOSTIC_NONE 0
#define DIAGNOSTIC_CONTEXT_NOT_SUPPORTED 2

/* MAP-UserAbortInfo in its EXTERNAL. There are only these three, so they stand here encoded. */
#define MAP_DIALOGUE_SYNTAX 0x06, 0x07, 0x04, 0x00, 0x00, 0x01, 0x01, 0x01, 0x01
static const struct {
	uint8_t len;
	uint8_t octets[18];
} user_reasons[] = {
	[TCAP_USER_SPECIFIC] = { 17, { 0x28, 15, MAP_DIALOGUE_SYNTAX, 0xa0, 4, 0xa4, 2, 0x80, 0 } },
	[TCAP_USER_RESOURCE_LIMIT] = { 17, { 0x28, 15, MAP_DIALOGUE_SYNTAX, 0xa0, 4, 0xa4, 2, 0x81, 0 } },
	[TCAP_USER_CALL_RELEASE] = { 18, { 0x28, 16, MAP_DIALOGUE_SYNTAX, 0xa0, 5, 0xa4, 3, 0x83, 1, 3 } },
};

static const struct {
	TcMessage_PR choice;
	bool has_otid, has_dtid;
} message_types[] = {
	[TCAP_BEGIN] = { TcMessage_PR_begin, true, false },
	[TCAP_CONTINUE] = { TcMessage_PR_proceed, true, true },
	[TCAP_END] = { TcMessage_PR_end, false, true },
	[TCAP_ABORT] = { TcMessage_PR_abort, false, true },
};

static bool octets_equal(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len)
{
	return a_len == b_len && !memcmp(a, b, b_len);
}

static struct tcap_tid get_tid(const OCTET_STRING_t *octets)
{
	struct tcap_tid tid = {};

	for (; octets && tid.len < OSMO_MIN(octets->size, 4); tid.len++)
		tid.value = tid.value << 8 | octets->buf[tid.len];
	return tid;
}

static enum tcap_user_reason get_user_reason(const TcUserInfo_t *info)
{
	for (size_t i = 0; info && info->list.count && i < ARRAY_SIZE(user_reasons); i++) {
		const ANY_t *first = info->list.array[0];

		if (octets_equal(first->buf, first->size, user_reasons[i].octets, user_reasons[i].len))
			return i;
	}
	return TCAP_USER_SPECIFIC;
}

static void get_dialogue(struct tcap_msg *msg, const TcDialoguePdu_t *pdu)
{
	const OBJECT_IDENTIFIER_t *context;

	switch (pdu->present) {
	case TcDialoguePdu_PR_request:
		msg->dialogue = TCAP_DIALOGUE_REQUEST;
		context = &pdu->choice.request.context.name;
		break;
	case TcDialoguePdu_PR_response:
		msg->dialogue = pdu->choice.response.result.value == RESULT_ACCEPTED ? TCAP_DIALOGUE_ACCEPTED
										     : TCAP_DIALOGUE_REFUSED;
		context = &pdu->choice.response.context.name;
		break;
	default:
		msg->dialogue = TCAP_DIALOGUE_USER_ABORT;
		msg->user_reason = get_user_reason(pdu->choice.abort.userInfo);
		return;
	}
	msg->group_call_context =
		octets_equal(context->buf, context->size, group_call_control_v3, sizeof(group_call_control_v3));
}

static int get_code(const TcCode_t *code)
{
	return code->present == TcCode_PR_local && code->choice.local >= 0 && code->choice.local <= UINT8_MAX
		       ? (int)code->choice.local
		       : TCAP_FOREIGN_CODE;
}

static bool get_readable(struct tcap_component *out, const TcComponent_t *in)
{
	const ANY_t *parameter = NULL;
	long id;

	switch (in->present) {
	case TcComponent_PR_invoke:
		out->type = TCAP_INVOKE;
		id = in->choice.invoke.id;
		out->code = get_code(&in->choice.invoke.operation);
		parameter = in->choice.invoke.parameter;
		break;
	case TcComponent_PR_result:
		out->type = TCAP_RESULT;
		id = in->choice.result.id;
		if (in->choice.result.outcome) {
			out->code = get_code(&in->choice.result.outcome->operation);
			parameter = in->choice.result.outcome->parameter;
		}
		break;
	case TcComponent_PR_error:
		out->type = TCAP_ERROR;
		id = in->choice.error.id;
		out->code = get_code(&in->choice.error.code);
		break;
	default:
		out->type = TCAP_REJECT;
		out->lacks_id = in->choice.reject.id.present != TcComponent__reject__id_PR_known;
		id = out->lacks_id ? 0 : in->choice.reject.id.choice.known;
		out->problem_kind = in->choice.reject.problem.present - TcComponent__reject__problem_PR_general;
		out->code = (uint8_t)in->choice.reject.problem.choice.general;
		break;
	}
	out->invoke_id = (int8_t)id;
	out->parameter_len = parameter ? OSMO_MIN(parameter->size, TCAP_MAX_LEN) : 0;
	if (parameter)
		memcpy(out->parameter, parameter->buf, out->parameter_len);
	return id == out->invoke_id;
}

/* Q.774 3.2.2.2: the Reject names the invoke ID if that can be made out. A bad Reject is not answered. */
static void get_unreadable(struct tcap_component *out, const ANY_t *octets)
{
	const uint8_t *at = octets->buf;
	bool is_known = at[0] >= TAG_INVOKE && at[0] <= TAG_REJECT;
	bool has_id = octets->size >= 5 && at[1] <= 0x80 && at[2] == TAG_INTEGER && at[3] == 1;

	*out = (struct tcap_component){
		.type = at[0] == TAG_REJECT ? TCAP_REJECT : TCAP_UNREADABLE,
		.code = is_known ? TCAP_MISTYPED_COMPONENT : TCAP_UNKNOWN_COMPONENT,
		.lacks_id = !has_id || at[0] == TAG_REJECT,
		.invoke_id = has_id ? (int8_t)at[4] : 0,
	};
}

static void get_component(struct tcap_component *out, const ANY_t *octets)
{
	TcComponent_t *in = ber_read(&asn_DEF_TcComponent, octets->buf, octets->size);

	if (!in || !get_readable(out, in))
		get_unreadable(out, octets);
	ASN_STRUCT_FREE(asn_DEF_TcComponent, in);
}

static int get_message(const void *ctx, struct tcap_msg *msg, const TcMessage_t *in)
{
	/* All alternatives have the same type. */
	const TcBody_t *body = &in->choice.begin;

	while (msg->type < TCAP_ABORT && message_types[msg->type].choice != in->present)
		msg->type++;
	msg->otid = get_tid(body->otid);
	msg->dtid = get_tid(body->dtid);
	if (!!msg->otid.len != message_types[msg->type].has_otid ||
	    !!msg->dtid.len != message_types[msg->type].has_dtid)
		return -EBADMSG;
	if (body->abortCause)
		msg->provider_cause = *body->abortCause;
	if (body->dialogue)
		get_dialogue(msg, &body->dialogue->external.content.pdu);
	msg->n_components = body->components ? body->components->list.count : 0;
	msg->components = talloc_zero_array(ctx, struct tcap_component, msg->n_components);
	for (unsigned int i = 0; i < msg->n_components; i++)
		get_component(&msg->components[i], body->components->list.array[i]);
	return 0;
}

int tcap_decode(const void *ctx, struct tcap_msg *msg, const uint8_t *data, size_t len)
{
	TcMessage_t *in = ber_read(&asn_DEF_TcMessage, data, len);
	int rc;

	*msg = (struct tcap_msg){};
	if (!in)
		return -EBADMSG;
	rc = get_message(ctx, msg, in);
	ASN_STRUCT_FREE(asn_DEF_TcMessage, in);
	return rc;
}

/* Room for what asn1c wants behind pointers. */
struct dialogue_parts {
	TcDialogue_t dialogue;
	OCTET_STRING_t version;
	TcNumber_t diagnostic;
	TcUserInfo_t user_info;
	ANY_t reason, *reason_list;
};

static TcDialogue_t *put_dialogue(struct dialogue_parts *parts, const struct tcap_msg *msg)
{
	const TcContext_t context = { .name = BER_OCTETS(group_call_control_v3, sizeof(group_call_control_v3)) };
	TcDialoguePdu_t *pdu = &parts->dialogue.external.content.pdu;
	bool refused = msg->dialogue == TCAP_DIALOGUE_REFUSED;

	parts->dialogue.external.syntax = (OBJECT_IDENTIFIER_t)BER_OCTETS(dialogue_syntax, sizeof(dialogue_syntax));
	parts->version = (OCTET_STRING_t)BER_OCTETS(protocol_version_1, sizeof(protocol_version_1));
	switch (msg->dialogue) {
	case TCAP_DIALOGUE_NONE:
		return NULL;
	case TCAP_DIALOGUE_REQUEST:
		pdu->present = TcDialoguePdu_PR_request;
		pdu->choice.request.version = &parts->version;
		pdu->choice.request.context = context;
		break;
	case TCAP_DIALOGUE_ACCEPTED:
	case TCAP_DIALOGUE_REFUSED:
		parts->diagnostic.value = refused ? DIAGNOSTIC_CONTEXT_NOT_SUPPORTED : DIAGNOSTIC_NONE;
		pdu->present = TcDialoguePdu_PR_response;
		pdu->choice.response.version = &parts->version;
		pdu->choice.response.context = context;
		pdu->choice.response.result.value = refused ? RESULT_REFUSED : RESULT_ACCEPTED;
		pdu->choice.response.diagnostic.user = &parts->diagnostic;
		break;
	case TCAP_DIALOGUE_USER_ABORT:
		parts->reason =
			(ANY_t)BER_OCTETS(user_reasons[msg->user_reason].octets, user_reasons[msg->user_reason].len);
		parts->reason_list = &parts->reason;
		parts->user_info.list.array = &parts->reason_list;
		parts->user_info.list.count = 1;
		pdu->present = TcDialoguePdu_PR_abort;
		pdu->choice.abort.userInfo = &parts->user_info;
		break;
	}
	return &parts->dialogue;
}

static int put_component(uint8_t octets[TCAP_MAX_LEN], const struct tcap_component *in)
{
	ANY_t parameter = BER_OCTETS(in->parameter, in->parameter_len);
	TcCode_t code = { .present = TcCode_PR_local, .choice.local = in->code };
	TcOutcome_t outcome = { .operation = code, .parameter = &parameter };
	TcComponent_t out = {};

	switch (in->type) {
	case TCAP_INVOKE:
		out.present = TcComponent_PR_invoke;
		out.choice.invoke.id = (long)in->invoke_id;
		out.choice.invoke.operation = code;
		out.choice.invoke.parameter = in->parameter_len ? &parameter : NULL;
		break;
	case TCAP_RESULT:
		out.present = TcComponent_PR_result;
		out.choice.result.id = (long)in->invoke_id;
		out.choice.result.outcome = in->parameter_len ? &outcome : NULL;
		break;
	case TCAP_ERROR:
		out.present = TcComponent_PR_error;
		out.choice.error.id = (long)in->invoke_id;
		out.choice.error.code = code;
		break;
	default:
		out.present = TcComponent_PR_reject;
		out.choice.reject.id.present =
			in->lacks_id ? TcComponent__reject__id_PR_unknown : TcComponent__reject__id_PR_known;
		out.choice.reject.id.choice.known = (long)in->invoke_id;
		out.choice.reject.problem.present = TcComponent__reject__problem_PR_general + in->problem_kind;
		out.choice.reject.problem.choice.general = in->code;
		break;
	}
	return ber_write(&asn_DEF_TcComponent, &out, octets, TCAP_MAX_LEN);
}

int tcap_encode(const struct tcap_msg *msg, uint8_t out[TCAP_MAX_LEN])
{
	uint8_t otid_octets[4], dtid_octets[4];
	OCTET_STRING_t otid = BER_OCTETS(otid_octets + 4 - msg->otid.len, msg->otid.len);
	OCTET_STRING_t dtid = BER_OCTETS(dtid_octets + 4 - msg->dtid.len, msg->dtid.len);
	struct dialogue_parts dialogue = {};
	uint8_t octets[TCAP_MOST_SENT_COMPONENTS][TCAP_MAX_LEN];
	ANY_t encoded[TCAP_MOST_SENT_COMPONENTS], *list[TCAP_MOST_SENT_COMPONENTS];
	TcComponents_t components = { .list = { .array = list, .count = msg->n_components } };
	long provider_cause = msg->provider_cause;
	TcMessage_t message = { .present = message_types[msg->type].choice };

	osmo_store32be(msg->otid.value, otid_octets);
	osmo_store32be(msg->dtid.value, dtid_octets);
	for (unsigned int i = 0; i < msg->n_components; i++) {
		int len = i < TCAP_MOST_SENT_COMPONENTS ? put_component(octets[i], &msg->components[i]) : -EMSGSIZE;

		if (len < 0)
			return len;
		encoded[i] = (ANY_t)BER_OCTETS(octets[i], len);
		list[i] = &encoded[i];
	}
	message.choice.begin = (TcBody_t){
		.otid = message_types[msg->type].has_otid ? &otid : NULL,
		.dtid = message_types[msg->type].has_dtid ? &dtid : NULL,
		.abortCause = msg->type == TCAP_ABORT && msg->dialogue == TCAP_DIALOGUE_NONE ? &provider_cause : NULL,
		.dialogue = put_dialogue(&dialogue, msg),
		.components = msg->n_components ? &components : NULL,
	};
	return ber_write(&asn_DEF_TcMessage, &message, out, TCAP_MAX_LEN);
}
