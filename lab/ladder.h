/* The signalling in tshark's PDML, in the steps that a scenario's `say` lines begin. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include <osmocom/core/linuxlist.h>

#include "gcr/snapshot.h"

/* Equal messages between an MSC and its BSCs, close together, make one line. */
struct ladder_line {
	struct llist_head entry;
	/* At the end of the BSCs, a list of their names. */
	const char *from, *to;
	bool from_bsc, to_bsc;
	const char *protocol, *text;
	/* From the start of the step. */
	double ms;
	unsigned int count;
};

struct ladder_step {
	struct llist_head entry;
	unsigned int number;
	const char *title;
	struct llist_head lines;
};

/* A list of steps, which belongs to lab.ctx. */
struct llist_head *ladder_read(FILE *pdml);
/* One line for each message, with the names of its ends. */
void ladder_list(const struct llist_head *steps);
