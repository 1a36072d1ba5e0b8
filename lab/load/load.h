/* Generators of many calls.  */
#pragma once

#include "lab/actor.h"

/* A world command: SEED CALLS. It makes an actor, whose state says how far it is. */
const char *run_chaos(struct actor *none, char **words);
/* Another: LOAD ARGUMENT... */
const char *run_bench(struct actor *none, char **words);
