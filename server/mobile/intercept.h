/* What is ours on a connection that the ordinary MSC has: a group call as a second service (3GPP TS 24.008
 * 4.5.1.1), and a report to the confirmation centre. */
#pragma once

#include "server/mobile/passage.h"

/* Offer it a DTAP message of the mobile's. If this is true, the passage may be gone. */
bool intercept(struct passage *passage, const struct bssap_msg *msg);
