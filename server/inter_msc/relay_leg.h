/* In the anchor, a call's part in a relay. */
#pragma once

#include "server/call/call.h"
#include "server/inter_msc/e_interface.h"

void relay_legs_start(struct call *call, const struct gcr_area *area, const struct gcr_msc *origin);
/* Try a relay that is not in the call now, in one call or in all. */
void relay_leg_resume(struct leg *leg);
/* After a change of the register. */
void relay_legs_follow_takeovers(void);
void relay_legs_resume(struct reachability news);
bool relay_leg_is_down(const struct leg *leg);
