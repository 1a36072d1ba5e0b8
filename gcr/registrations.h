/* The table of phones' registrations, through which servers share them. A thread with a connection of its own
 * does the waiting. */
#pragma once

#include "gcr/snapshot.h"

struct gcr_registration {
	char dispatcher[GCR_NAME_SIZE];
	struct sip_target target;
	/* The MSC that took it, and whether only that one can reach the phone. */
	char msc[GCR_NAME_SIZE];
	bool is_private;
	/* A span and not a time, as the servers' clocks may differ. 0 removes it. */
	unsigned int remaining_ms;
};

struct gcr_registrations;

/* On the Osmocom loop. `rows` is the whole table after our changes, or NULL with the cause in `error`. */
typedef void gcr_registrations_h(const struct gcr_registration *rows, size_t n, const char *error);

struct gcr_registrations *gcr_registrations_start(const void *ctx, const char *uri, gcr_registrations_h *exchanged);
/* False if the thread hangs, and so could not be freed. */
bool gcr_registrations_stop(struct gcr_registrations *table);
/* Store the changes, and read the table. Begin the next exchange only when this one has been answered. */
void gcr_registrations_exchange(struct gcr_registrations *table, const struct gcr_registration *changes, size_t n);
