/* What a radio reports after a railway emergency call in which it has taken part (EIRENE SRS 13.5). */
#pragma once

#include "base/asci.h"

#define FUNCTIONAL_NUMBER_SIZE 33

/* Why the call has ended for the radio. With none of these it has ended normally. */
enum confirmation_cause {
	CONFIRMATION_POWER_OFF = 0x01,
	CONFIRMATION_RADIO_FAILURE = 0x02,
	CONFIRMATION_USER_LEFT = 0x10,
};

struct confirmation {
	bool is_originator;
	uint32_t reference;
	enum emlpp priority;
	/* In tenths of a second: how long the radio was in the call, and how long ago that has ended. */
	uint32_t duration, age;
	uint8_t cause;
	/* Empty if it has none. */
	char functional_number[FUNCTIONAL_NUMBER_SIZE];
};
