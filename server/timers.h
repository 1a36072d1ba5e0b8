/* The server's timers. The configuration knows them by name, and gives them in milliseconds. */
#pragma once

#include <osmocom/core/tdef.h>
#include <osmocom/core/timer.h>

/* ID, name, default, least value, description */
#define MSC_TIMERS(X) \
	X(T_XX, "Txx", 2000, 1, "Wait for all cells and relays, before a call goes on with those that answered") \
	X(T_NO_ACTIVITY, "no-activity", 60000, 0, "End a silent call for which the register gives no time (0: never)") \
	X(T_TALK, "talk", 0, 0, "Take the uplink from a talker who has held it this long (0: never)") \
	X(T_UPLINK, "uplink", 3000, 1, "Wait for the talker after granting the uplink, or for the anchor's decision") \
	X(T_ANSWER, "answer", 15000, 1, "Wait for a BSC or another MSC to answer a step of the set-up") \
	X(T_PREPARE, "prepare", 15000, 1, "Wait for a relay to answer prepareGroupCall") \
	X(T_RETRY, "retry", 1000, 0, "Try a failed BSC, cell or relay again; doubles up to 16 times this (0: never)") \
	X(T_CLEAR, "clear", 5000, 1, "Wait for a BSC or the anchor to confirm a release") \
	X(T_RESET, "reset", 5000, 1, "Repeat RESET to a BSC that has not answered") \
	X(T_MOBILE, "mobile", 6000, 1, "Wait for a mobile's next message") \
	X(T_HLR, "hlr", 2000, 1, "Wait for the HLR") \
	X(T_REGISTRATION, "registration", 7500000, 0, \
	  "Forget a mobile from which nothing is heard; must exceed T3212 (0: never)") \
	X(T_RING, "ring", 60000, 1, "Wait for a called dispatcher to answer") \
	X(T_SIP_PROBE, "sip-probe", 10000, 0, "Probe dispatchers and other MSCs in a call with OPTIONS (0: never)") \
	X(T_CBSP, "cbsp", 10000, 1, "Send KEEP-ALIVE over CBSP, and ask how far each broadcast is") \
	X(T_DTMF, "dtmf", 3000, 1, "Longest pause within a DTMF sequence")

#define TIMER_ID(id, name, default_ms, least_ms, description) id,
enum msc_timer {
	T_NONE,
	MSC_TIMERS(TIMER_ID)
};

/* Both are in the order of the enum, from 1. */
extern struct osmo_tdef msc_tdefs[];
extern const struct value_string msc_timer_names[];

static inline unsigned long timer_ms(enum msc_timer timer)
{
	return msc_tdefs[timer - 1].val;
}

/* With 0 the timer is stopped. */
void timer_start_ms(struct osmo_timer_list *timer, unsigned long ms);

/* Let a running timer expire after this time at the latest. */
void timer_shorten(struct osmo_timer_list *timer, enum msc_timer which);

static inline void timer_start(struct osmo_timer_list *timer, enum msc_timer which)
{
	timer_start_ms(timer, timer_ms(which));
}

/* Count a failure, and give the time until the next try; 0 for never. */
unsigned long retry_delay_ms(uint8_t *failures);

/* Change state, and start the timer that the table gives the new one. */
#define fsm_enter(fi, state, timeouts) osmo_tdef_fsm_inst_state_chg(fi, state, timeouts, msc_tdefs, 0)
