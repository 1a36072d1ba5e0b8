/* What a BSC is told of the uplink. */
#pragma once

#include "server/bss/bsc_leg.h"

void bsc_uplink_tell(struct bsc_leg *bsc, const struct uplink_action *action);
void bsc_uplink_reject(struct bsc_leg *bsc, enum talker_priority claimed);
/* Throw off a talker that it may have against our word, and tell it the state again. */
void bsc_uplink_reassert(struct bsc_leg *bsc);
void bsc_uplink_join(struct bsc_leg *bsc);
void bsc_uplink_review(struct bsc_leg *bsc);
