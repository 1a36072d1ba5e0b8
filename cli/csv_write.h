/* Writes a table's rows as a file of a network folder. The rows have its columns, in their order. */
#pragma once

#include <libpq-fe.h>

#include "cli/csv_file.h"

void csv_write_rows(FILE *out, const struct table *table, const PGresult *rows, bool with_secrets);

struct csv_revision {
	/* The earlier text cannot be read, so what has been written is of no use. */
	bool has_failed;
	/* It has columns, comments or ranges of its own; it has columns for secrets. */
	bool has_notes, has_secrets;
	/* It lacks rows or columns; some of its rows are changed or left out. */
	bool has_gained, has_lost;
};

/* Write the rows in the form of an earlier text, with its order, notes and secret columns. `cells` has a key
 * "LAC/CI" for each cell of the register. */
struct csv_revision csv_revise(FILE *out, const char *earlier, const struct table *table, const PGresult *rows,
			       bool with_secrets, const json_t *cells);
