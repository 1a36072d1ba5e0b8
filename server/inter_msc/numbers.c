#include "server/inter_msc/numbers.h"

#include <stdlib.h>

#include "server/msc.h"

static struct keymap *holders;

void numbers_init(void)
{
	holders = keymap_alloc(msc.ctx);
}

uint64_t number_take(void *holder)
{
	/* Going round the pool keeps a late call to an old number from reaching a new holder. */
	static unsigned int next;

	for (unsigned int tried = 0; tried < msc.config.group_call_numbers; tried++) {
		uint64_t number = msc.config.first_group_call_number + next++ % msc.config.group_call_numbers;

		if (!keymap_get(holders, number)) {
			keymap_put(holders, number, holder);
			return number;
		}
	}
	return 0;
}

void number_return(uint64_t number)
{
	keymap_remove(holders, number);
}

void *number_holder(const char *dialled)
{
	dialled += dialled[0] == '+';
	return is_digits(dialled, 1, 15) ? keymap_get(holders, strtoull(dialled, NULL, 10)) : NULL;
}

size_t numbers_in_use(void)
{
	return keymap_count(holders);
}
