/* Between a network folder and the register. */
#pragma once

#include "cli/command.h"
#include "cli/problems.h"

/* Begin a transaction, and read and check the folder. On false the causes are among the problems or in db->error. */
bool import_stage(struct db *db, const char *dir, struct problems *problems);
/* Then make the register hold exactly what the folder does; or list what that would change. */
bool import_commit(struct db *db);
json_t *import_difference(struct cli *cli);

/* Write the register as a folder, which is made if need be. On false the cause is in db->error. */
bool export_network(struct db *db, const char *dir, bool with_secrets);

/* Report how the staged files contradict each other. Each file is in a table "new_" + its SQL name,
 * with a column `line`. */
void import_check(struct db *db, const char *dir, struct problems *problems);
