/* What a BSC says of those who want, have or leave the uplink. */
#pragma once

#include "server/bss/bsc_leg.h"

void bsc_talker_request(struct bsc_leg *bsc, const struct bssap_msg *msg);
void bsc_talker_confirmation(struct bsc_leg *bsc, const struct bssap_msg *msg);
void bsc_talker_release(struct bsc_leg *bsc, const struct bssap_msg *msg);
void bsc_talker_review(struct bsc_leg *bsc);
