/* Short messages in the default alphabet: CP and RP of 3GPP TS 24.011, around the TPDUs of TS 23.040 9.2.2. */
#include <string.h>

#include "bssap/cc.h"
#include "lab/ms/mobile.h"

#include <osmocom/gsm/gsm0411_utils.h>
#include <osmocom/gsm/gsm_utils.h>
#include <osmocom/gsm/protocol/gsm_04_11.h>
#include <osmocom/gsm/tlv.h>

#define UNKNOWN_E164 0x81
#define TIME_STAMP_LEN 7
#define LONGEST_ADDRESS 12
#define LONGEST_USER_DATA 140

/* Takes the RP message's elements. */
static struct msgb *cp_data(uint8_t ti, uint8_t rp_type, uint8_t reference, struct msgb *elements)
{
	struct msgb *msg = l3_alloc(ti << 4 | GSM48_PDISC_SMS, GSM411_MT_CP_DATA);

	l3_put_bytes(msg, (uint8_t[]){ 2 + (elements ? msgb_length(elements) : 0), rp_type, reference }, 3);
	if (elements)
		l3_put_bytes(msg, msgb_data(elements), msgb_length(elements));
	msgb_free(elements);
	return msg;
}

void sms_send(struct mobile *mobile, const char *number, const char *text)
{
	uint8_t tpdu[2 + LONGEST_ADDRESS + 3 + LONGEST_USER_DATA] = { GSM340_SMS_SUBMIT_MS2SC };
	/* After the reference, the address, the protocol and the coding scheme. */
	uint8_t *text_len = tpdu + 2 + gsm340_gen_oa(tpdu + 2, LONGEST_ADDRESS, 0, 1, number) + 2;
	struct msgb *rp = gsm411_msgb_alloc();
	int octets;

	*text_len = gsm_7bit_encode_n(text_len + 1, LONGEST_USER_DATA, text, &octets);
	msgb_put_u8(rp, 0);
	/* osmo-msc is the service centre whatever its number. */
	msgb_lv_put(rp, 2, (uint8_t[]){ UNKNOWN_E164, 0x00 });
	msgb_lv_put(rp, text_len + 1 + octets - tpdu, tpdu);
	mm_request_service(mobile, GSM48_CMSERV_SMS, EMLPP_NONE, cp_data(0, GSM411_MT_RP_DATA_MO, 0, rp));
}

static void report_delivery(struct mobile *mobile, struct l3_reader *rp)
{
	uint8_t len, digits, address[LONGEST_ADDRESS + 1] = {}, skipped[2 + TIME_STAMP_LEN], septets;
	char number[2 * LONGEST_ADDRESS + 1], text[2 * LONGEST_USER_DATA];
	struct l3_reader tpdu = {};

	l3_get_lv(rp, &len);
	l3_get_lv(rp, &len);
	tpdu.next = l3_get_lv(rp, &len);
	tpdu.left = tpdu.next ? len : 0;
	l3_get_u8(&tpdu);
	digits = l3_get_u8(&tpdu) % (2 * LONGEST_ADDRESS);
	l3_get_bytes(&tpdu, address, 1 + (digits + 1) / 2);
	l3_get_bytes(&tpdu, skipped, sizeof(skipped));
	septets = l3_get_u8(&tpdu);
	if (tpdu.failed || septets * 7U > tpdu.left * 8) {
		lab_deviation("%s has received a short message that is cut short", mobile->actor.name);
		return;
	}
	osmo_bcd2str(number, sizeof(number), address + 1, 0, digits, true);
	gsm_7bit_decode_n(text, sizeof(text), tpdu.next, septets);
	actor_report(&mobile->actor, "gets an SMS from %s: %s", number, text);
}

void sms_receive(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct l3_reader reader = { .next = l3, .left = len };
	uint8_t ti = l3_get_u8(&reader) >> 4 ^ CC_TI_FLAG, type, reference;

	if (l3_get_u8(&reader) != GSM411_MT_CP_DATA)
		return;
	l3_get_u8(&reader);
	type = l3_get_u8(&reader);
	reference = l3_get_u8(&reader);
	rr_send(mobile, l3_alloc(ti << 4 | GSM48_PDISC_SMS, GSM411_MT_CP_ACK));
	if (type == GSM411_MT_RP_DATA_MT) {
		report_delivery(mobile, &reader);
		rr_send(mobile, cp_data(ti, GSM411_MT_RP_ACK_MO, reference, NULL));
	} else {
		actor_report(&mobile->actor, type == GSM411_MT_RP_ACK_MT ? "has sent its SMS" : "cannot send its SMS");
	}
}
