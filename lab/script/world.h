/* The network that the lab plays: made from the register, and added to by the scenario. */
#pragma once

#include "lab/actor.h"

extern const struct command world_commands[];

/* Make the register's BSCs, cells and MSCs. The lab plays the MSCs in the list, which ends with NULL,
 * and leaves their BSCs out. A BSC in the second list, as "NAME=IP", is a real one, and the lab
 * is its BTSs. Returns NULL or an error. */
const char *world_start(char **played, char **real_bscs);
void world_stop(void);

/* A subscriber of the register comes to life when it is first named, by its name or its IMSI. */
struct actor *world_actor(const char *name);

/* "ready", or with `thorough` "idle"; or what stands in the way. */
const char *world_state(bool thorough);
const char *world_call_state(struct call_ref ref);
