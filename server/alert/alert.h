/* Cell broadcasts over CBSP (3GPP TS 48.049, TS 23.041 9.2). Nothing else in the server depends on this. */
#pragma once

#include <stdbool.h>

struct vty;

/* Does nothing unless it is configured. False, with the cause logged, if it cannot listen. */
bool alerts_start(void);
/* Leave the BSCs and the results to a successor. */
void alerts_stop(void);
void alerts_register_changed(void);

void alerts_vty_init(void);
void alerts_vty_write(struct vty *vty);
