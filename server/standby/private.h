/* A standby connects to the active server, and they exchange these:
 *
 *   to the standby   {"mark": {...}}              each on-going call at first, and then each change
 *                    {"beat": MS}                 at every tick, with the sender's clock
 *                    {"hand_over": true}
 *   to the active    {"token": N, "echo": MS, "ready": BOOL}    at every tick
 *                    {"token": N, "take_over": true}            the operator asks for it
 *                    {"token": N, "successor": true}            it has taken over
 *
 * Later releases must go on understanding these, and ignore what they do not know. */
#pragma once

#include "gcr/office.h"
#include "server/msc.h"
#include "server/standby/verdict.h"
#include "server/standby/wire.h"

/* Time is counted in ticks of the loop, so that a pause of our own is not taken for the other's silence. */
#define TICK_MS 100
/* Then a connection is made anew. */
#define HANG_UP_MS 5000

/* standby.c */
int64_t standby_clock_ms(void);
/* At this time, by that clock, nobody had taken our place. */
void standby_confirmed(int64_t ms);
void standby_superseded(void);
void standby_offered_office(void);

/* pulse.c: the active server's end. */
/* Fills in the holder's address, which stays empty if we cannot listen. */
void pulse_start(const struct osmo_sockaddr *bind, const struct osmo_sockaddr *advertised, struct office_holder *self);
void pulse_tick(void);
void pulse_tell_mark(const struct gcr_mark *mark);
/* Those that have been ready for at least this long. */
unsigned int pulse_ready_standbys(unsigned int ms);
bool pulse_has_standbys(void);
/* To one of those that are ready. */
void pulse_offer_office(void);

/* watch.c: the standby's end. */
struct watch {
	struct office_holder holder;
	enum pulse_state pulse;
	unsigned int pulse_ms;
	/* NULL until we have had all of them. */
	struct keymap *marks;
	/* By the calendar. */
	int64_t last_heard_us;
};
extern struct watch watch;

void watch_follow(const struct office_holder *holder);
void watch_tick(bool is_ready);
void watch_ask_for_office(void);
/* The connection stays, for a predecessor that wakes up. */
void watch_announce_succession(void);
