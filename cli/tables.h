/* The files of a network folder, and the table of the register that each one fills. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

#include "cli/field.h"

#define TABLE_MAX_COLUMNS 12

struct column {
	const char *name;
	const struct field_type *type;
	bool required;
	/* What an empty optional field stands for; NULL for nothing. */
	const char *fallback;
	/* A file may have "101-110" here. */
	bool takes_range;
	/* A file from before this column may have notes under a heading that is much like it. */
	bool is_recent;
};

struct table {
	const char *file;
	/* What the commands for single rows call it. */
	const char *kind;
	const char *sql_name;
	/* The columns that identify a row, as SQL. They come first. */
	const char *key;
	/* A folder may lack the file. */
	bool optional;
	/* Secrets come last. Ends with one that has no name. */
	struct column columns[TABLE_MAX_COLUMNS + 1];
};

/* A table comes after those that it refers to. */
extern const struct table tables[];
extern const size_t n_tables;
/* The operator's alerts, which are in no file. */
extern const struct table alert_table;

/* In the singular or the plural. NULL if there is none. */
const struct table *table_of_kind(const char *kind);
size_t table_key_width(const struct table *table);
size_t table_width(const struct table *table);
/* "a, b, c" */
char *table_column_list(const void *ctx, const struct table *table, bool with_secrets);
/* A new reference to a stored value as it is shown. */
json_t *column_to_json(const struct column *column, json_t *stored);
