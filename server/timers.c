#include "server/timers.h"

#define MOST_DOUBLINGS 4

#define TIMER_DEFINITION(id, name, default_ms, least_ms, description) \
	{ .T = (id), \
	  .default_val = (default_ms), \
	  .val = (default_ms), \
	  .min_val = (least_ms), \
	  .unit = OSMO_TDEF_MS, \
	  .desc = (description) },
struct osmo_tdef msc_tdefs[] = { MSC_TIMERS(TIMER_DEFINITION){} };

#define TIMER_NAME(id, name, default_ms, least_ms, description) { id, name },
const struct value_string msc_timer_names[] = { MSC_TIMERS(TIMER_NAME){} };

void timer_start_ms(struct osmo_timer_list *timer, unsigned long ms)
{
	if (ms)
		osmo_timer_schedule(timer, ms / 1000, ms % 1000 * 1000);
	else
		osmo_timer_del(timer);
}

unsigned long retry_delay_ms(uint8_t *failures)
{
	unsigned long delay = timer_ms(T_RETRY) << *failures;

	if (*failures < MOST_DOUBLINGS)
		++*failures;
	return delay;
}

void timer_shorten(struct osmo_timer_list *timer, enum msc_timer which)
{
	struct timeval left;

	if (osmo_timer_remaining(timer, NULL, &left) == 0 &&
	    (unsigned long)(left.tv_sec * 1000 + left.tv_usec / 1000) > timer_ms(which))
		timer_start(timer, which);
}
