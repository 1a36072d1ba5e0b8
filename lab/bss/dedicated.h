/* A mobile's own connection in the lab's BSC. Private to dedicated.c and handover.c. */
#pragma once

#include "lab/bss/bsc.h"

enum move {
	MOVE_BY_ASSIGNMENT,
	MOVE_WITHIN_BSC,
	MOVE_FROM_OTHER_BSC,
};

struct dedicated {
	struct bsc_conn conn;
	struct channel *channel;
	int algorithm;
	/* It has come with a NOTIFICATION RESPONSE. */
	bool is_listener;
	/* T3101: until the mobile is on its channel. */
	struct osmo_timer_list t3101;
	/* While it moves: where the mobile is sent, and if that is a channel of its own, its address. */
	struct llist_head moving_entry;
	enum move move;
	struct channel *target;
	bool target_is_own;
	struct osmo_sockaddr rtp;
};

struct dedicated *dedicated_alloc(struct bsc *bsc, uint32_t id);
/* NULL for a connection of another kind. */
struct dedicated *dedicated_of(struct bsc_conn *conn);
struct dedicated *dedicated_moving_to(const struct channel *channel);
void dedicated_begin_move(struct dedicated *dedicated, enum move move, struct channel *target);
void dedicated_end_move(struct dedicated *dedicated);
