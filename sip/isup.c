#include "sip/isup.h"

#include <errno.h>
#include <string.h>

#include <osmocom/core/utils.h>

#define ISUP_IAM 0x01
#define ISUP_ACM 0x06
#define ISUP_ANM 0x09
#define ISUP_REL 0x0c
#define ISUP_RLC 0x10
#define IAM_OPTIONAL_POINTER 7

#define PARAMETER_CALLING_NUMBER 0x0a
#define PARAMETER_PRECEDENCE 0x3a
#define PRECEDENCE_LEN 6
#define PARAMETER_GENERIC_NUMBER 0xc0
#define QUALIFIER_ADDITIONAL_CALLING 0x06

#define NATURE_UNKNOWN 0x02
#define NATURE_NATIONAL 0x03
#define NATURE_INTERNATIONAL 0x04
#define PLAN_E164 0x10
#define NETWORK_PROVIDED 0x03
#define LAST_OCTET 0x80
#define LOCATION_LOCAL_PUBLIC_NETWORK 0x02
#define MOST_DIGITS 16

static void put(struct isup_msg *msg, uint8_t octet)
{
	msg->data[msg->len++] = octet;
}

/* Q.763 3.9, 3.10, 3.26: the length, a qualifier if there is one, nature, plan and digits. */
static void put_number(struct isup_msg *msg, uint8_t qualifier, uint8_t nature, uint8_t plan, const char *digits)
{
	size_t n = OSMO_MIN(strspn(digits, "0123456789"), MOST_DIGITS);

	put(msg, !!qualifier + 2 + (n + 1) / 2);
	if (qualifier)
		put(msg, qualifier);
	put(msg, n % 2 << 7 | nature);
	put(msg, plan);
	for (size_t i = 0; i < n; i += 2)
		put(msg, (i + 1 < n ? digits[i + 1] - '0' : 0) << 4 | (digits[i] - '0'));
}

struct isup_msg isup_iam(const char *called, enum number_nature nature, const char *calling, const char *additional,
			 enum emlpp priority)
{
	static const uint8_t natures[] = { [NUMBER_INTERNATIONAL] = NATURE_INTERNATIONAL,
					   [NUMBER_NATIONAL] = NATURE_NATIONAL,
					   [NUMBER_UNKNOWN] = NATURE_UNKNOWN };
	/* No satellite, ISUP all the way, an ordinary subscriber, speech; then the two pointers. */
	struct isup_msg msg = { 8, { ISUP_IAM, 0x00, 0x20, 0x00, 0x0a, 0x00, 2, 0 } };

	put_number(&msg, 0, natures[nature], PLAN_E164, called);
	msg.data[IAM_OPTIONAL_POINTER] = msg.len - IAM_OPTIONAL_POINTER;
	put(&msg, PARAMETER_CALLING_NUMBER);
	put_number(&msg, 0, NATURE_NATIONAL, PLAN_E164 | NETWORK_PROVIDED, calling);
	if (additional[0]) {
		put(&msg, PARAMETER_GENERIC_NUMBER);
		put_number(&msg, QUALIFIER_ADDITIONAL_CALLING, NATURE_INTERNATIONAL, PLAN_E164 | NETWORK_PROVIDED,
			   additional);
	}
	if (priority) {
		/* 3.34: the level, and then a network identity and a service domain, which we leave at 0. */
		put(&msg, PARAMETER_PRECEDENCE);
		put(&msg, PRECEDENCE_LEN);
		put(&msg, EMLPP_0 - OSMO_MIN(priority, EMLPP_0));
		msg.len += PRECEDENCE_LEN - 1;
	}
	put(&msg, 0);
	return msg;
}

enum emlpp isup_iam_priority(const uint8_t *data, size_t len)
{
	if (len <= IAM_OPTIONAL_POINTER || data[0] != ISUP_IAM || !data[IAM_OPTIONAL_POINTER])
		return EMLPP_NONE;
	for (size_t at = IAM_OPTIONAL_POINTER + data[IAM_OPTIONAL_POINTER]; at + 2 < len && data[at];
	     at += 2 + data[at + 1]) {
		if (data[at] == PARAMETER_PRECEDENCE && data[at + 1])
			return OSMO_MAX(EMLPP_0 - (data[at + 2] & 0x0f), EMLPP_NONE);
	}
	return EMLPP_NONE;
}

struct isup_msg isup_rlc(void)
{
	return (struct isup_msg){ 2, { ISUP_RLC, 0 } };
}

struct isup_msg isup_acm(void)
{
	/* No charge, ISUP all the way. */
	return (struct isup_msg){ 4, { ISUP_ACM, 0x01, 0x04, 0 } };
}

struct isup_msg isup_anm(void)
{
	return (struct isup_msg){ 2, { ISUP_ANM, 0 } };
}

struct isup_msg isup_rel(uint8_t cause)
{
	return (struct isup_msg){
		6, { ISUP_REL, 2, 0, 2, LAST_OCTET | LOCATION_LOCAL_PUBLIC_NETWORK, LAST_OCTET | cause }
	};
}

int isup_rel_cause(const uint8_t *data, size_t len)
{
	size_t start, at;

	if (len < 3 || data[0] != ISUP_REL)
		return -EBADMSG;
	start = 1 + data[1];
	if (start + 1 >= len)
		return -EBADMSG;
	/* Q.850 2.1: the location may be followed by an octet for the recommendation. */
	at = start + (data[start + 1] & LAST_OCTET ? 2 : 3);
	return at < len && at <= start + data[start] ? data[at] & ~LAST_OCTET : -EBADMSG;
}
