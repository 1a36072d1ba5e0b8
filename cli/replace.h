/* Replacing the whole register, as an import and an undo do. The new rows are first put into staging tables. */
#pragma once

#include "cli/difference.h"

/* Begin a transaction whose changes go into the log under this command, which must hold no secret. */
void revision_begin(struct cli *cli, const char *command);
/* 0 if there is none. */
long revision_last(struct cli *cli);

/* "new_" + the table's SQL name, until the transaction ends: `line`, the table's columns, and `range_end`. */
void replace_make_staging(struct db *db, const struct table *table);

struct replacement {
	/* Makes and fills all staging tables. It is called again if somebody else changes the register meanwhile. */
	bool (*stage)(struct cli *cli, const char *source);
	const char *source, *command;
	/* The revision that it takes back, or 0. */
	long undoes;

	/* The outcome. The revision is 0 if nothing has changed. */
	long revision;
	const struct tally *tallies;
};

/* False after a failure, and after a dry run, which prints the difference. At a terminal it asks before a large
 * removal. */
bool replace_register(struct cli *cli, struct replacement *replacement);
void replace_report(struct cli *cli, FILE *out, const struct replacement *replacement);
