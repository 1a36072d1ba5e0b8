/* What a benchmark measures with. Its results go to standard output as "result NAME VALUE". */
#pragma once

#include "lab/lab.h"

/* How often a round takes what is over in a moment. */
#define REPEATS 5

void meter_result(const char *name, double value);

/* Of the named nodes of lab/network, with their children; "lab" is we. Over all threads. */
uint64_t meter_cpu_ns(const char *nodes);
uint64_t meter_memory_kb(const char *nodes);

/* What an interface has counted as received. 0 if there is none of that name. */
uint64_t meter_packets(const char *interface);

struct samples {
	uint32_t *values;
	size_t n;
};

void samples_add(struct samples *samples, uint32_t value);
/* Reports NAME_p50, NAME_p99 and NAME_max, and empties them. */
void samples_report(struct samples *samples, const char *name);

/* Run the loop until the condition holds. Exits if that takes a minute. */
#define AWAIT(condition) \
	for (uint64_t since_us = lab_now_us(); !(condition);) \
	meter_step(since_us, #condition)
void meter_step(uint64_t since_us, const char *condition);
void meter_rest(uint64_t us);
