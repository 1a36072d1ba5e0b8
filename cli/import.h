/* Between a network folder and the register. */
#pragma once

#include "cli/problems.h"
#include "gcr/db.h"

/* Make the register hold exactly what the folder does, in one transaction. On false nothing has
 * changed, and the causes are among the problems or in db->error. */
bool import_network(struct db *db, const char *dir, struct problems *problems);

/* Write the register as a folder, which is made if need be. On false the cause is in db->error. */
bool export_network(struct db *db, const char *dir, bool with_secrets);

/* Report how the staged files contradict each other. Each file is in a table "new_" + its SQL name,
 * with a column `line`. */
void import_check(struct db *db, const char *dir, struct problems *problems);
