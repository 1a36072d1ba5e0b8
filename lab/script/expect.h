/* The conditions for which a scenario can wait. */
#pragma once

#include "lab/actor.h"

enum verdict {
	NOT_YET,
	MET,
	/* No amount of waiting will help. */
	FAILED,
};

struct expectation {
	/* After the word "expect". */
	char **words;
	bool is_first_check;
	uint64_t since_us;
	/* What was found instead. */
	const char *found;
};

enum verdict expectation_check(struct expectation *expectation);
void expectations_print_help(void);

/* Also knows "winner" and "loser" of the last race. */
struct actor *script_actor(const char *name);
