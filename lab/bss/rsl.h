/* A cell whose controller is a real BSC. The lab is the RSL half of its BTS; osmo-bts-omldummy is the
 * other half. The unit ID is the cell's CI. */
#pragma once

#include "lab/radio/radio.h"

void rsl_cell_alloc(struct cell_id id, const char *bsc_ip);
/* False for such a cell until the BSC has given it its system information. */
bool rsl_cell_is_on_air(const struct cell *cell);
