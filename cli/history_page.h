/* One past call as a page: its cells, talkers and dispatchers along its time. */
#pragma once

#include "cli/command.h"

/* `call` is that of `history show --json`, with its events. `parts` has {msc, role, cells_reached, from_ms, to_ms}
 * for each MSC, and `names` leads from an IMSI or a cell's LAC/CI to its name. */
void history_page_print(struct cli *cli, const json_t *call, const json_t *parts, const json_t *names);
