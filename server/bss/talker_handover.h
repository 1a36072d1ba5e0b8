/* The talker on a group channel changes its cell (3GPP TS 43.068 11.3.5). No text at hand says on
 * which connection a BSC reports that, so we take it on the call's and on the cell's. */
#pragma once

#include "server/bss/bsc_leg.h"

/* The cell is NULL for the call's connection. False for a message that is not about handover. */
bool talker_handover_receive(struct bsc_leg *bsc, struct call_cell *cell, const struct bssap_msg *msg);
/* As handover_hold(). */
bool talker_handover_hold(struct bsc_leg *bsc, struct msgb *l3);
void talker_handover_review(struct bsc_leg *bsc);
/* Call before a connection of this BSC is given up: a cell's, or with NULL the call's. */
void talker_handover_forget(struct bsc_leg *bsc, const struct call_cell *cell);
