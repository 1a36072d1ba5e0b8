/* Whether a standby is to take over. There are three witnesses of the active server's life: its own pulse,
 * its lease in the database, and the STPs. Each can fail by itself, so none is believed alone. */
#pragma once

#include "ss7/links.h"

/* A server that is silent for this long is taken for dead. */
#define SILENCE_LIMIT_MS 1300

enum pulse_state {
	/* We have never heard it: it may be of schema 7, or behind a firewall. */
	PULSE_UNKNOWN,
	PULSE_BEATS,
	PULSE_LOST,
};

enum lease_state {
	/* The database does not answer. */
	LEASE_UNKNOWN,
	LEASE_HELD,
	/* Nobody has been in office, or the last has resigned. */
	LEASE_FREE,
};

struct testimony {
	enum pulse_state pulse;
	enum lease_state lease;
	enum ss7_occupancy stps;
	/* How long each has been so. For the lease: how long we have seen it unchanged. */
	unsigned int pulse_ms, lease_ms, stps_ms;
};

/* Why to take over, or NULL. */
const char *verdict(const struct testimony *testimony);
