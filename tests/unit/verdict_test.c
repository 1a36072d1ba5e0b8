#include "server/standby/verdict.h"
#include "tests/unit/test.h"

#define LONG_MS 3600000

static void no_witness_is_believed_alone(void **state)
{
	const struct testimony cases[] = {
		{ PULSE_BEATS, LEASE_HELD, SS7_OCCUPIED, LONG_MS, LONG_MS, LONG_MS },
		{ PULSE_BEATS, LEASE_FREE, SS7_VACANT, LONG_MS, LONG_MS, LONG_MS },
		{ PULSE_LOST, LEASE_HELD, SS7_OCCUPIED, LONG_MS, 0, LONG_MS },
		{ PULSE_LOST, LEASE_UNKNOWN, SS7_OCCUPIED, LONG_MS, LONG_MS, LONG_MS },
		{ PULSE_LOST, LEASE_UNKNOWN, SS7_NO_WORD, LONG_MS, LONG_MS, LONG_MS },
		/* The two servers are cut off from each other, and then the STP restarts. */
		{ PULSE_LOST, LEASE_HELD, SS7_VACANT, LONG_MS, 0, LONG_MS },
		{ PULSE_LOST, LEASE_UNKNOWN, SS7_VACANT, LONG_MS, 0, 1000 },
		/* A standby starts while the active server is on its way to a new primary. */
		{ PULSE_UNKNOWN, LEASE_HELD, SS7_OCCUPIED, 0, 10000, 10000 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_null(verdict(&cases[i]));
}

static void two_witnesses_are(void **state)
{
	const struct testimony cases[] = {
		{ PULSE_LOST, LEASE_HELD, SS7_VACANT, 0, 0, 0 },
		{ PULSE_LOST, LEASE_UNKNOWN, SS7_VACANT, 0, 0, 0 },
		{ PULSE_LOST, LEASE_HELD, SS7_OCCUPIED, 0, SILENCE_LIMIT_MS, LONG_MS },
		{ PULSE_UNKNOWN, LEASE_HELD, SS7_VACANT, 0, SILENCE_LIMIT_MS, 0 },
		{ PULSE_UNKNOWN, LEASE_FREE, SS7_VACANT, 0, 0, 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_non_null(verdict(&cases[i]));
}

static void an_msc_does_not_stay_without_a_server(void **state)
{
	assert_non_null(verdict(&(struct testimony){ PULSE_UNKNOWN, LEASE_UNKNOWN, SS7_VACANT, LONG_MS, 0, LONG_MS }));
	assert_non_null(
		verdict(&(struct testimony){ PULSE_UNKNOWN, LEASE_HELD, SS7_OCCUPIED, LONG_MS, LONG_MS, LONG_MS }));
}

RUN_TESTS(T(no_witness_is_believed_alone), T(two_witnesses_are), T(an_msc_does_not_stay_without_a_server))
