/* Reads one file of a network folder as people and spreadsheets save it. */
#pragma once

#include "cli/problems.h"
#include "cli/tables.h"

/* The values are in their stored form and in the table's column order; NULL is an empty one. */
typedef void csv_row_h(void *data, unsigned int line, const char *const *values);

/* Hand on every good row, and report all that is wrong under the file's path. Returns a bit for
 * each of the table's columns that the file has. */
unsigned int csv_file_read(const char *path, const struct table *table, struct problems *problems, csv_row_h *handler,
			   void *data);
/* The same for text that is already UTF-8 with LF line ends. */
unsigned int csv_text_read(const char *path, const char *text, const struct table *table, struct problems *problems,
			   csv_row_h *handler, void *data);
