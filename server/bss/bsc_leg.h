/* A call's part in one BSC: the call controlling connection, and a connection for each cell. */
#pragma once

#include "server/bss/cell.h"

/* A mobile's request for the uplink. */
struct claim {
	/* As the BSC knows it. */
	enum talker_priority priority;
	bool sets_emergency;
	struct osmo_mobile_identity identity;
	uint8_t classmark2[3];
	/* NULL if the request names none of the call. */
	struct call_cell *cell;
	/* It has sent its TALKER INDICATION. */
	bool is_on_channel;
	/* From the grant to the next review. */
	bool is_granted;
};

struct bsc_leg {
	struct leg leg;
	struct a_conn *conn;
	uint8_t failures;
	enum bsc_workarounds workarounds;
	bool has_talker_priority;
	/* The uplink is free, but this BSC is shown it as seized; see bsc_uplink.c. */
	bool is_held_for_speech;
	/* The last for each priority of the arbiter. NULL until one has said more than osmo-bsc's do. */
	struct claim *claims;
	/* While its talker is being handed to another BSC. */
	struct talker_handover *leaving;
	size_t n_cells;
	struct call_cell cells[];
};

/* Set the call up in all our cells of the area. */
void bsc_legs_start(struct call *call, const struct gcr_area *area);
/* Bring a BSC that has come back into all calls that want it. */
void bsc_legs_resume(uint32_t point_code);

struct call_cell *call_find_cell(const struct call *call, struct cell_id id);
/* True once the cell has failed, or its BSC has. */
bool cell_has_failed(const struct call_cell *cell);

/* Call before clearing a caller that was on its way to this cell's channel. */
void cell_loses_caller(struct call_cell *cell);

/* Whether it is worth a new channel to cure one of osmo-bsc's faults. That has no talker priority. */
static inline bool bsc_leg_is_like_osmo_bsc(const struct bsc_leg *bsc)
{
	return bsc->workarounds == WORKAROUNDS_OSMO_BSC ||
	       (bsc->workarounds == WORKAROUNDS_DEFAULT && !bsc->has_talker_priority);
}

struct call_cell *bsc_leg_cell(struct bsc_leg *bsc, struct cell_id id, bool has_lac);
