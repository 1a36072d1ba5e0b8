/* Uplink management on the call controlling connection of a BSC that has acknowledged the set-up (3GPP TS 48.008
 * 3.1.21). */
#pragma once

#include "server/bss/bsc_leg.h"

void bsc_uplink_tell(struct bsc_leg *bsc, const struct uplink_action *action);
void bsc_uplink_join(struct bsc_leg *bsc);
void bsc_uplink_review(struct bsc_leg *bsc);
void bsc_uplink_request(struct bsc_leg *bsc, const struct bssap_msg *msg);
void bsc_uplink_confirmation(struct bsc_leg *bsc, const struct bssap_msg *msg);
void bsc_uplink_release(struct bsc_leg *bsc, const struct bssap_msg *msg);
