#include "lab/timers.h"

#include <string.h>

#include <osmocom/core/utils.h>

static struct {
	const char *name;
	unsigned int ms;
} timers[] = {
	[LAB_T3115] = { "T3115", 100 },
	[LAB_T3128] = { "T3128", 1000 },
	[LAB_T3130] = { "T3130", 5000 },
	[LAB_T3151] = { "T3151", 5000 },
	[LAB_T3155] = { "T3155", 500 },
	[LAB_T3157] = { "T3157", 1000 },
	[LAB_T_NO_CHANNEL] = { "no-channel", 3000 },
};

void lab_timer_start(struct osmo_timer_list *timer, enum lab_timer which)
{
	osmo_timer_schedule(timer, timers[which].ms / 1000, timers[which].ms % 1000 * 1000);
}

bool lab_timer_set(const char *name, unsigned int ms)
{
	for (size_t i = 0; i < ARRAY_SIZE(timers); i++) {
		if (!strcmp(timers[i].name, name)) {
			timers[i].ms = ms;
			return true;
		}
	}
	return false;
}
