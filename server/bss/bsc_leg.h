/* A call's part in one BSC: the call controlling connection, and a connection for each cell. */
#pragma once

#include "server/call/call.h"

enum cell_state {
	/* Not asked for yet, or failed and waiting to be tried again. */
	CELL_DOWN,
	CELL_ASSIGNING,
	CELL_UP,
};

struct call_cell {
	struct leg *leg;
	struct cell_id id;
	enum cell_state state;
	/* Its party and voice in the bridge. */
	uint32_t party;
	uint8_t failures;
	bool was_up;
	struct a_conn *conn;
	struct osmo_timer_list timer;
};

struct bsc_leg {
	struct leg leg;
	struct a_conn *conn;
	uint8_t failures;
	bool has_talker_priority;
	/* Who has last asked as privileged, and as emergency. NULL until anybody has. */
	struct osmo_mobile_identity *claimants;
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

struct call_cell *bsc_leg_cell(struct bsc_leg *bsc, struct cell_id id, bool has_lac);

/* bsc_uplink.c, for a BSC that has acknowledged the set-up */
void bsc_uplink_tell(struct bsc_leg *bsc, const struct uplink_action *action);
void bsc_uplink_show_talker(struct bsc_leg *bsc);
void bsc_uplink_request(struct bsc_leg *bsc, const struct bssap_msg *msg);
void bsc_uplink_confirmation(struct bsc_leg *bsc, const struct bssap_msg *msg);
void bsc_uplink_release(struct bsc_leg *bsc, const struct bssap_msg *msg);

/* cell.c */
void cell_init(struct call_cell *cell, struct leg *leg, struct cell_id id);
const char *cell_state_name(const struct call_cell *cell);
void cell_assign(struct call_cell *cell);
void cell_clear(struct call_cell *cell);
