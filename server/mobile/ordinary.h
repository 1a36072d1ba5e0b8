/* With `ordinary-msc`, we stand between the BSCs and the MSC that serves everything but group calls. */
#pragma once

#include "server/mobile/mobile.h"

/* These two are functions of `struct a_ops`. The first gives a connection to its access, or passes it on. */
void ordinary_sort(struct a_conn *conn, const struct bssap_msg *msg);
void ordinary_hand_over(struct a_conn *conn, const struct bssap_msg *request);
/* Takes a mobile whose first message the ordinary MSC has not answered. */
void ordinary_is_away(struct mobile *mobile, const uint8_t *l3, size_t len);
