/* What the loads of `make bench` share. */
#pragma once

#include <stdlib.h>

#include "lab/actor.h"

/* The nodes that are the server under test. */
extern const char *bench_nodes;

static inline unsigned long number(const char *word)
{
	return strtoul(word, NULL, 10);
}

/* Of all BSCs. */
size_t bench_connections(void);
/* Returns the microseconds until the last cell has answered. */
uint64_t bench_set_up(unsigned long reference, unsigned long cells);
void bench_end(unsigned long reference, size_t connections_left);

/* talker.c */
const char *run_speech(struct actor *actor, char **words);
const char *run_first_speech(struct actor *actor, char **words);
/* crowd.c */
const char *run_crowd(struct actor *actor, char **words);
