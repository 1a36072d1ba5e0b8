/* SYSTEM INFORMATION TYPE 10: what a listener needs to choose its next cell, without reading that cell's BCCH
 * (3GPP TS 44.018 9.1.50, 10.5.2.44). */
#pragma once

#include "lab/radio/rr_msg.h"

#define SI10_MOST_CELLS 8
#define LOWEST_DBM (-110)
/* This penalty time turns the offset round. */
#define PENALTY_FOR_EVER 31

/* As it is coded. */
struct selection {
	bool is_barred;
	/* The cell is in another location area, and must then be better by twice so many dB. */
	bool has_hysteresis;
	uint8_t hysteresis;
	uint8_t most_power;
	/* In dB above -110 dBm. */
	uint8_t least_level;
	/* In steps of 2 dB. */
	uint8_t offset;
	uint8_t temporary_offset, penalty_time;
};

struct si10_cell {
	/* The place of its BCCH carrier in the list of SYSTEM INFORMATION 5. */
	uint8_t frequency;
	uint8_t bsic;
	bool has_selection;
	struct selection selection;
};

struct si10 {
	size_t n;
	struct si10_cell cells[SI10_MOST_CELLS];
};

/* NULL if they do not fit into one message. */
struct msgb *si10_encode(const struct si10 *si);
bool si10_decode(struct si10 *si, const uint8_t *data, size_t len);

/* C2 of TS 45.008 6.4 less the hysteresis, once the penalty time is over. False if the cell may not be used. */
bool selection_rank(const struct selection *selection, int dbm, int *rank);
