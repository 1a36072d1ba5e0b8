/* A USSD request and its answer (3GPP TS 24.080 2.4, 2.5). */
#include "lab/ms/mobile.h"

#include <osmocom/gsm/gsm0480.h>
#include <osmocom/gsm/gsm_utils.h>
#include <osmocom/gsm/tlv.h>

#define DEFAULT_ALPHABET 0x0f
#define INVOKE_ID 1
#define BER_OCTET_STRING 0x04

void ussd_send(struct mobile *mobile, const char *text)
{
	struct msgb *msg = gsm0480_msgb_alloc_name("USSD");
	uint8_t packed[GSM0480_USSD_OCTET_STRING_LEN];
	int len;

	gsm_7bit_encode_n_ussd(packed, sizeof(packed), text, &len);
	msgb_tlv_put(msg, BER_OCTET_STRING, 1, (uint8_t[]){ DEFAULT_ALPHABET });
	msgb_tlv_put(msg, BER_OCTET_STRING, len, packed);
	msgb_push_tl(msg, GSM_0480_SEQUENCE_TAG);
	gsm0480_wrap_invoke(msg, GSM0480_OP_CODE_PROCESS_USS_REQ, INVOKE_ID);
	gsm0480_wrap_facility(msg);
	gsm48_push_l3hdr(msg, GSM48_PDISC_NC_SS, GSM0480_MTYPE_REGISTER);
	mm_request_service(mobile, GSM48_CMSERV_SUP_SERV, EMLPP_NONE, msg);
}

void ussd_receive(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct ss_request answer = {};

	if (len > 2 && gsm0480_decode_ss_request((const struct gsm48_hdr *)l3, len, &answer) && answer.ussd_data_len) {
		char text[GSM0480_USSD_7BIT_STRING_LEN + 1];

		gsm_7bit_decode_n_ussd(text, sizeof(text), answer.ussd_data, answer.ussd_data_len * 8 / 7);
		actor_report(&mobile->actor, "gets the USSD answer: %s", text);
	} else {
		actor_report(&mobile->actor, "gets no USSD answer");
	}
}
