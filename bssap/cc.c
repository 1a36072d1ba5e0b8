#include "bssap/cc.h"

#include <errno.h>
#include <string.h>

#include <osmocom/gsm/gsm48_ie.h>
#include <osmocom/gsm/tlv.h>

#define LAST_OCTET 0x80
/* 10.5.4.5 */
#define FULL_RATE_SPEECH 0xa0
/* 10.5.4.7: a number of unknown type in the plan of E.164. */
#define UNKNOWN_E164 0x81

static void get_number(char number[CC_NUMBER_SIZE], const struct l3_ie *ie)
{
	if (ie->len > 1 && osmo_bcd2str(number, CC_NUMBER_SIZE, ie->value + 1, 0, 2 * (ie->len - 1), true) > 0)
		number[strcspn(number, "F")] = '\0';
}

/* 10.5.4.11: the first octet may be followed by one that names a recommendation. */
static uint8_t get_cause(const uint8_t *value, size_t len)
{
	size_t place = len && value[0] & LAST_OCTET ? 1 : 2;

	return len > place ? value[place] & ~LAST_OCTET : 0;
}

int cc_decode(struct cc_msg *msg, const uint8_t *data, size_t len)
{
	struct l3_reader reader = { .next = data, .left = len };
	uint8_t first = l3_get_u8(&reader);
	struct l3_ie ie;

	*msg = (struct cc_msg){ .ti = first >> 4, .type = l3_get_u8(&reader) & L3_TYPE_MASK };
	if (reader.failed || (first & 0x0f) != GSM48_PDISC_CC)
		return -ENODATA;
	if (msg->type == GSM48_MT_CC_DISCONNECT && (ie.value = l3_get_lv(&reader, &ie.len)))
		msg->cause = get_cause(ie.value, ie.len);
	while (l3_next_ie(&reader, &ie)) {
		if (ie.iei == GSM48_IE_CALLED_BCD) {
			get_number(msg->called, &ie);
		} else if (ie.iei == GSM48_IE_CAUSE) {
			msg->cause = get_cause(ie.value, ie.len);
		} else if (ie.iei == GSM48_IE_USER_USER) {
			msg->user_user = ie.value;
			msg->user_user_len = ie.len;
		}
	}
	return 0;
}

static void put_number(struct msgb *out, const char *number)
{
	uint8_t value[1 + CC_NUMBER_SIZE / 2] = { UNKNOWN_E164 };
	int len = osmo_str2bcd(value + 1, sizeof(value) - 1, number, 0, -1, false);

	msgb_tlv_put(out, GSM48_IE_CALLED_BCD, 1 + OSMO_MAX(len, 0), value);
}

struct msgb *cc_encode(const struct cc_msg *msg)
{
	struct msgb *out = l3_alloc(msg->ti << 4 | GSM48_PDISC_CC, msg->type);

	if (msg->type == GSM48_MT_CC_SETUP) {
		msgb_tlv_put(out, GSM48_IE_BEARER_CAP, 1, (uint8_t[]){ FULL_RATE_SPEECH });
		put_number(out, msg->called);
	}
	if (msg->cause && msg->type != GSM48_MT_CC_DISCONNECT)
		msgb_put_u8(out, GSM48_IE_CAUSE);
	if (msg->cause)
		msgb_lv_put(out, 2, (uint8_t[]){ LAST_OCTET, LAST_OCTET | msg->cause });
	if (msg->user_user)
		msgb_tlv_put(out, GSM48_IE_USER_USER, msg->user_user_len, msg->user_user);
	return out;
}
