/* What a BSC is told of the uplink. */
#pragma once

#include "server/bss/bsc_leg.h"

void bsc_uplink_tell(struct bsc_leg *bsc, const struct uplink_action *action);
void bsc_uplink_reject(struct bsc_leg *bsc, enum talker_priority claimed);
void bsc_uplink_join(struct bsc_leg *bsc);
void bsc_uplink_review(struct bsc_leg *bsc);
