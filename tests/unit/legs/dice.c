#include "tests/unit/legs/world.h"

static uint64_t state;

void dice_seed(uint64_t seed)
{
	state = seed;
}

/* Knuth's linear congruential generator, whose upper half is good enough. */
unsigned int dice(unsigned int sides)
{
	state = state * 6364136223846793005U + 1442695040888963407U;
	return (state >> 33) % sides;
}
