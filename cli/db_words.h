/* PostgreSQL's errors in the words of the register and of vgcsctl. */
#pragma once

#include "gcr/db.h"

/* The error as it is, if it is ours or we know no better. Call it before db_close(). */
const char *db_words(const void *ctx, const struct db *db);
