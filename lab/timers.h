/* The timers of the simulated BSS and mobiles (3GPP TS 44.018 11.1). A scenario may set them. */
#pragma once

#include <osmocom/core/timer.h>

enum lab_timer {
	LAB_T3115,
	LAB_T3128,
	LAB_T3130,
	LAB_T3151,
	LAB_T3155,
	LAB_T3157,
	/* TS 44.068 6.1.3: a mobile that has lost its channel looks for the call. */
	LAB_T_NO_CHANNEL,
};

void lab_timer_start(struct osmo_timer_list *timer, enum lab_timer which);
/* False if there is none of that name. */
bool lab_timer_set(const char *name, unsigned int ms);
