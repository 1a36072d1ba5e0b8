/* From a network folder to the staging tables of replace.h. */
#pragma once

#include "cli/command.h"
#include "cli/folder.h"

/* Read and check the folder. On false the causes have been printed, or are in cli->db. */
bool import_stage(struct cli *cli, const char *dir);

/* Report how the staged files contradict each other. */
void import_check(struct db *db, const struct folder_file *files, struct problems *problems);
