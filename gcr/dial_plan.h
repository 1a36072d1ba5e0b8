/* The numbers of calls: [+|00] [country code, destination code] prefix, reference (3GPP TS 43.068 9.2 d). */
#pragma once

#include "gcr/snapshot.h"

#define DIAL_PREFIX_SIZE 7
#define DIAL_PLAN_DEFAULT { .service = { [ASCI_VGCS] = "50", [ASCI_VBS] = "51" } }

struct dial_plan {
	char network[DIAL_PREFIX_SIZE];
	/* For each enum asci_service. */
	char service[2][DIAL_PREFIX_SIZE];
};

/* The part is "network", "vgcs" or "vbs". False if it or the digits are wrong. */
bool dial_plan_set(struct dial_plan *plan, const char *part, const char *digits);
const struct gcr_call *gcr_find_call_dialled(const struct gcr_snapshot *gcr, const struct dial_plan *plan,
					     const char *dialled);
