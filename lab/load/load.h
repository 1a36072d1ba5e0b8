/* Generators of many calls. Each is an actor, whose state says how far it is. */
#pragma once

#include "lab/actor.h"

/* A world command: SEED CALLS. */
const char *run_chaos(struct actor *none, char **words);
