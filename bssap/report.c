#include "bssap/report.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/bits.h>

#include "bssap/l3.h"

#define USER_SPECIFIC 0x00
#define TAG_LISTENER 0x02
#define TAG_ORIGINATOR 0x03
#define TAG_FUNCTIONAL_NUMBER 0x05
#define TAG_ANSWER 0x02

/* The places in the value of the first two tags. */
enum {
	DURATION = 0,
	AGE = 3,
	PRIORITY = 7,
	CAUSE = 8,
	REFERENCE = 9,
	CALL_LEN = 13,
};

/* The first digit is in the low half, and F fills what is left. */
static bool get_digits(char *digits, size_t size, const uint8_t *bcd, size_t len)
{
	size_t n = 2 * len;

	if (n >= size || osmo_bcd2str(digits, size, bcd, 0, n, true) < 0)
		return false;
	while (n && digits[n - 1] == 'F')
		digits[--n] = '\0';
	return is_digits(digits, 0, n);
}

static const char *get_call(struct confirmation *report, const uint8_t *value, size_t len)
{
	char reference[ASCI_REFERENCE_DIGITS + 1];

	if (len < CALL_LEN)
		return "its description of the call is too short";
	if (value[PRIORITY] > EMLPP_A)
		return "its priority is no level";
	if (!get_digits(reference, sizeof(reference), value + REFERENCE, CALL_LEN - REFERENCE) || !reference[0])
		return "its group call reference is not decimal";
	report->duration = osmo_load32le_ext(value + DURATION, AGE - DURATION);
	report->age = osmo_load32le(value + AGE);
	report->priority = value[PRIORITY];
	report->cause = value[CAUSE];
	report->reference = strtoul(reference, NULL, 10);
	return NULL;
}

const char *report_decode(struct confirmation *report, const uint8_t *value, size_t len)
{
	struct l3_reader reader = { .next = value, .left = len };
	const char *fault = "it describes no call";

	*report = (struct confirmation){};
	if (l3_get_u8(&reader) != USER_SPECIFIC || reader.failed)
		return "it has no user-user information of the railways' kind";
	while (reader.left) {
		uint8_t tag = l3_get_u8(&reader), tag_len;
		const uint8_t *content = l3_get_lv(&reader, &tag_len);

		if (!content)
			return "it is cut short";
		if (tag == TAG_LISTENER || tag == TAG_ORIGINATOR) {
			report->is_originator = tag == TAG_ORIGINATOR;
			fault = get_call(report, content, tag_len);
		} else if (tag == TAG_FUNCTIONAL_NUMBER &&
			   !get_digits(report->functional_number, FUNCTIONAL_NUMBER_SIZE, content, tag_len)) {
			return "its functional number is too long, or not decimal";
		}
	}
	return fault;
}

size_t report_encode(uint8_t value[REPORT_SIZE], const struct confirmation *report)
{
	uint8_t *call = value + 3, *number = call + CALL_LEN;
	char reference[ASCI_REFERENCE_DIGITS + 1];

	memcpy(value, (uint8_t[]){ USER_SPECIFIC, report->is_originator ? TAG_ORIGINATOR : TAG_LISTENER, CALL_LEN }, 3);
	osmo_store32le_ext(report->duration, call + DURATION, AGE - DURATION);
	osmo_store32le(report->age, call + AGE);
	call[PRIORITY] = report->priority;
	call[CAUSE] = report->cause;
	snprintf(reference, sizeof(reference), "%08u", report->reference % (ASCI_REFERENCE_MAX + 1));
	osmo_str2bcd(call + REFERENCE, CALL_LEN - REFERENCE, reference, 0, -1, false);
	number[0] = TAG_FUNCTIONAL_NUMBER;
	number[1] = (strlen(report->functional_number) + 1) / 2;
	osmo_str2bcd(number + 2, number[1], report->functional_number, 0, -1, false);
	return number + 2 + number[1] - value;
}

/* This tag alone has no length. */
void report_answer_encode(uint8_t value[REPORT_ANSWER_LEN], enum report_answer answer)
{
	memcpy(value, (uint8_t[]){ USER_SPECIFIC, TAG_ANSWER, answer }, REPORT_ANSWER_LEN);
}

int report_answer_decode(const uint8_t *value, size_t len)
{
	return len == REPORT_ANSWER_LEN && value[0] == USER_SPECIFIC && value[1] == TAG_ANSWER ? value[2] : -EBADMSG;
}
