/* An SQL statement in the making, from COLUMN=VALUE arguments. Users' values go into it only as parameters. */
#pragma once

#include "cli/command.h"
#include "cli/tables.h"

struct statement {
	struct cli *cli;
	const struct table *table;
	/* "a, b" and "$1, $2" of the columns to set; and the condition. */
	char *names, *values, *where;
	/* A bit for each column that the pairs have named. */
	unsigned int given;
	int n_params;
	const char *params[2 * TABLE_MAX_COLUMNS];
};

void statement_begin(struct statement *statement, struct cli *cli, const struct table *table);

/* On false or NULL these have printed the cause. The first two add to the condition, and to the columns to set. */
typedef bool statement_take_h(struct statement *statement, const struct column *column, const char *text);
statement_take_h statement_require, statement_assign;
bool statement_take_pairs(struct statement *statement, char **args, statement_take_h *take);
/* Take the key's values from the front of the arguments, and return the rest. A cell's two may be given as LAC/CI. */
char **statement_take_key(struct statement *statement, char **args);

/* The rows that it gives, as they are shown. */
json_t *statement_execute(struct statement *statement, const char *format, ...) __attribute__((format(printf, 2, 3)));
