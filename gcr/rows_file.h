/* The results of a series of queries, as a file. Private to gcr/. */
#pragma once

#include "gcr/db.h"

/* These return 0 or a negative errno; -EBADMSG for a file that is damaged or of a later schema. */
int rows_file_write(const char *path, PGresult *const *results, size_t n);
/* Fills in all results or none. */
int rows_file_read(const char *path, PGresult **results, size_t n);
