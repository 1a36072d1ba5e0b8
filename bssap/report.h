/* A confirmation and its answer as user-user information. Of EIRENE's two formats, this is the one that
 * Wireshark reads. */
#pragma once

#include "base/confirmation.h"

#define REPORT_SIZE (18 + FUNCTIONAL_NUMBER_SIZE / 2)
#define REPORT_ANSWER_LEN 3

enum report_answer {
	REPORT_ACCEPTED = 0x00,
	REPORT_TRY_AGAIN = 0x01,
	REPORT_REFUSED = 0x80,
};

/* Returns NULL, or what is wrong with it. */
const char *report_decode(struct confirmation *report, const uint8_t *value, size_t len);
/* Returns the length. */
size_t report_encode(uint8_t value[REPORT_SIZE], const struct confirmation *report);

void report_answer_encode(uint8_t value[REPORT_ANSWER_LEN], enum report_answer answer);
/* The answer, or -EBADMSG. */
int report_answer_decode(const uint8_t *value, size_t len);
