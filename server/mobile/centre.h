/* The confirmation centre: after an emergency call, each radio calls it to report that it took part (EIRENE SRS 13.5).
 */
#pragma once

#include "bssap/cc.h"
#include "server/mobile/mobile.h"

bool centre_is_called(const struct cc_msg *setup);
/* Takes the mobile, which has sent this SETUP of an ordinary call. Other numbers than the centre's are refused. */
void centre_serve(struct mobile *mobile, const uint8_t *l3, size_t len);
/* Have the radio report later, and leave it its connection. */
void centre_defer(struct mobile *mobile, const struct cc_msg *setup);
/* The outcome for the reports up to this ticket: NULL, or why they are not on disk. */
void centre_stored(uint64_t last_ticket, const char *fault);
