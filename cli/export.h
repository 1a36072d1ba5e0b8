/* From the register to a network folder. */
#pragma once

#include "cli/command.h"

/* The folder is made if need be, and what its files have besides the register's rows stays. On false the cause is
 * in cli->db. */
bool export_network(struct cli *cli, const char *dir);
