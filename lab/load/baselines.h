/* What the STP and the kernel need for the same traffic, with no server in the way. */
#pragma once

void baseline_stp(void);
void baseline_sendmmsg(void);
