#include "server/dispatch/keypad.h"

#include <string.h>

static bool is_copy(struct keypad *keypad, enum dtmf_action action, enum dtmf_way way)
{
	bool is_awaited = keypad->awaits_copy && keypad->last_action == action && keypad->last_way != way;

	keypad->awaits_copy = !is_awaited;
	keypad->last_action = action;
	keypad->last_way = way;
	return is_awaited;
}

int keypad_press(struct keypad *keypad, const char sequences[N_DTMF_ACTIONS][DTMF_SEQUENCE_SIZE], char digit,
		 enum dtmf_way way)
{
	char *digits = keypad->digits[way];
	size_t len = strlen(digits);

	if (len == DTMF_SEQUENCE_SIZE - 1)
		memmove(digits, digits + 1, len--);
	digits[len++] = digit;
	digits[len] = '\0';

	for (enum dtmf_action action = 0; action < N_DTMF_ACTIONS; action++) {
		const char *sequence = sequences[action];

		if (len >= strlen(sequence) && !strcmp(digits + len - strlen(sequence), sequence)) {
			digits[0] = '\0';
			return is_copy(keypad, action, way) ? -1 : (int)action;
		}
	}
	return -1;
}
