/* The group channel of one cell, on its resource controlling connection (3GPP TS 48.008 3.1.22). */
#pragma once

#include "server/bss/call_conn.h"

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
	/* The caller has been sent to it, and has yet to arrive. */
	bool expects_caller;
	struct a_conn *conn;
	/* While its last connection is being cleared. The next request waits for that. */
	struct cell_clearing *clearing;
	struct osmo_timer_list timer;
};

void cell_init(struct call_cell *cell, struct leg *leg, struct cell_id id);
const char *cell_state_name(const struct call_cell *cell);
void cell_assign(struct call_cell *cell);
void cell_clear(struct call_cell *cell);
/* Give it a new channel, if it has one. */
void cell_renew(struct call_cell *cell);
