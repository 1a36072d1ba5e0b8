#include "cli/statement.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void statement_begin(struct statement *statement, struct cli *cli, const struct table *table)
{
	*statement = (struct statement){
		.cli = cli,
		.table = table,
		.names = talloc_strdup(cli->ctx, ""),
		.values = talloc_strdup(cli->ctx, ""),
		.where = talloc_strdup(cli->ctx, "true"),
	};
}

/* A secret on the command line would show in the list of processes, so "-" reads it. */
static bool add_param(struct statement *statement, const struct column *column, const char *text)
{
	char *value = talloc_zero_size(statement->cli->ctx, FIELD_SIZE);
	const char *complaint = strlen(text) >= FIELD_SIZE - 1 ? "is too long" : NULL;

	osmo_strlcpy(value, text[0] ? text : column->fallback, FIELD_SIZE - 1);
	if (column->type->secret && !strcmp(text, "-"))
		value[fgets(value, FIELD_SIZE - 1, stdin) ? strcspn(value, "\r\n") : 0] = '\0';
	if (!complaint)
		complaint = value[0] ? column->type->parse(value) : column->required ? "must not be empty" : NULL;
	if (complaint)
		cli_error(STATUS_USAGE, "%s '%.40s' %s", column->name, column->type->secret ? "..." : text, complaint);
	statement->params[statement->n_params++] = value[0] ? value : NULL;
	return !complaint;
}

bool statement_require(struct statement *statement, const struct column *column, const char *text)
{
	statement->where =
		talloc_asprintf_append(statement->where, text[0] ? " AND %s = $%d" : " AND %s IS NOT DISTINCT FROM $%d",
				       column->name, statement->n_params + 1);
	return add_param(statement, column, text);
}

bool statement_assign(struct statement *statement, const struct column *column, const char *text)
{
	const char *comma = statement->names[0] ? ", " : "";

	statement->names = talloc_asprintf_append(statement->names, "%s%s", comma, column->name);
	statement->values = talloc_asprintf_append(statement->values, "%s$%d", comma, statement->n_params + 1);
	if (!add_param(statement, column, text))
		return false;
	if (column->type == &field_point_code) {
		long point_code = strtol(statement->params[statement->n_params - 1], NULL, 10);

		if (point_code < 1 || point_code > LARGEST_POINT_CODE)
			return !cli_error(STATUS_USAGE, "point_code %ld " POINT_CODE_IS_UNUSABLE, point_code);
	}
	return true;
}

char **statement_take_key(struct statement *statement, char **args)
{
	const struct table *table = statement->table;

	for (const struct column *column = table->columns; column < table->columns + table_key_width(table); column++) {
		char *value = *args && !strchr(*args, '=') ? strsep(args, "/") : NULL;

		if (!value)
			cli_error(STATUS_USAGE, "the key of a %s is: %s", table->kind, table->key);
		if (!value || !statement_require(statement, column, value))
			return NULL;
		args += !*args;
	}
	return args;
}

bool statement_take_pairs(struct statement *statement, char **args, statement_take_h *take)
{
	const struct table *table = statement->table;

	for (; *args; args++) {
		char *value = *args, *name = strsep(&value, "=");
		const struct column *column = table->columns;

		while (column->name && strcasecmp(column->name, name) != 0)
			column++;
		if (!value || !column->name || statement->given & 1U << (column - table->columns)) {
			cli_error(STATUS_USAGE, "give COLUMN=VALUE, once each; a %s has: %s", table->kind,
				  table_column_list(statement->cli->ctx, table, true));
			return false;
		}
		statement->given |= 1U << (column - table->columns);
		if (!take(statement, column, value))
			return false;
	}
	return true;
}

json_t *statement_execute(struct statement *statement, const char *format, ...)
{
	const struct table *table = statement->table;
	struct cli *cli = statement->cli;
	json_t *shown = json_array();
	PGresult *rows;
	va_list args;

	va_start(args, format);
	rows = db_query(&cli->db,
			talloc_asprintf(cli->ctx, "WITH r AS (%s) SELECT to_json(r) FROM r ORDER BY %s",
					talloc_vasprintf(cli->ctx, format, args), table->key),
			statement->n_params, statement->params);
	va_end(args);
	for (int i = 0; i < PQntuples(rows); i++) {
		json_t *stored = json_loads(db_text(rows, i, 0), 0, NULL), *row = json_object();

		for (const struct column *column = table->columns; column->name; column++)
			json_object_set_new(row, column->name,
					    column_to_json(column, json_object_get(stored, column->name)));
		json_array_append_new(shown, row);
		json_decref(stored);
	}
	PQclear(rows);
	return shown;
}
