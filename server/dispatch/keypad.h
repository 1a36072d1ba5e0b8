/* A dispatcher's key sequences. A phone may send each press both in RTP and in an INFO, and neither tells
 * which of the other's it is. So each way spells its own sequences, and digits of the two never add up. */
#pragma once

#include "server/msc.h"
#include "sip/sip.h"

/* All zeros is one on which nothing has been pressed. */
struct keypad {
	char digits[N_DTMF_WAYS][DTMF_SEQUENCE_SIZE];
	/* The last sequence, until the other way has brought its copy. */
	bool awaits_copy;
	enum dtmf_action last_action;
	enum dtmf_way last_way;
};

/* The action whose sequence the digit completes, or -1. */
int keypad_press(struct keypad *keypad, const char sequences[N_DTMF_ACTIONS][DTMF_SEQUENCE_SIZE], char digit,
		 enum dtmf_way way);
