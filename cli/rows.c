/* The commands for single rows of the register. The columns, and their values, are those of the CSV files. */
#include <stdarg.h>
#include <string.h>

#include "cli/output.h"
#include "cli/tables.h"

/* A statement in the making. Users' values go into it only as parameters. */
struct statement {
	struct cli *cli;
	const struct table *table;
	/* "a, b" and "$1, $2" of the columns to set; and the condition. */
	char *names, *values, *where;
	unsigned int given;
	int n_params;
	const char *params[2 * TABLE_MAX_COLUMNS];
};

static bool begin(struct statement *statement, struct cli *cli, const char *kind)
{
	*statement = (struct statement){
		.cli = cli,
		.table = table_of_kind(kind),
		.names = talloc_strdup(cli->ctx, ""),
		.values = talloc_strdup(cli->ctx, ""),
		.where = talloc_strdup(cli->ctx, "true"),
	};
	if (!statement->table)
		cli_error(STATUS_USAGE, "there is no kind '%s'; see vgcsctl --help", kind);
	return statement->table;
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
		cli_error(STATUS_USAGE, "%s '%s' %s", column->name, column->type->secret ? "..." : text, complaint);
	statement->params[statement->n_params++] = value[0] ? value : NULL;
	return !complaint;
}

static bool require(struct statement *statement, const struct column *column, const char *text)
{
	statement->where =
		talloc_asprintf_append(statement->where, text[0] ? " AND %s = $%d" : " AND %s IS NOT DISTINCT FROM $%d",
				       column->name, statement->n_params + 1);
	return add_param(statement, column, text);
}

static bool assign(struct statement *statement, const struct column *column, const char *text)
{
	const char *comma = statement->names[0] ? ", " : "";

	statement->names = talloc_asprintf_append(statement->names, "%s%s", comma, column->name);
	statement->values = talloc_asprintf_append(statement->values, "%s$%d", comma, statement->n_params + 1);
	return add_param(statement, column, text);
}

/* Take the key's values from the front of the arguments. A cell's two may be given as LAC/CI. */
static char **take_key(struct statement *statement, char **args)
{
	const struct table *table = statement->table;

	for (const struct column *column = table->columns; column < table->columns + table_key_width(table); column++) {
		char *value = *args && !strchr(*args, '=') ? strsep(args, "/") : NULL;

		if (!value)
			cli_error(STATUS_USAGE, "the key of a %s is: %s", table->kind, table->key);
		if (!value || !require(statement, column, value))
			return NULL;
		args += !*args;
	}
	return args;
}

static bool take_pairs(struct statement *statement, char **args,
		       bool (*take)(struct statement *, const struct column *, const char *))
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

/* The rows that a statement gives, as an export would show them. */
__attribute__((format(printf, 2, 3))) static json_t *execute(struct statement *statement, const char *format, ...)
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

static enum status show_one(struct statement *statement, json_t *rows)
{
	if (json_array_size(rows))
		output_record(statement->cli, json_incref(json_array_get(rows, 0)));
	else
		db_fail(&statement->cli->db, "the register has no such %s", statement->table->kind);
	json_decref(rows);
	return STATUS_DONE;
}

static enum status run_list(struct cli *cli, char **args)
{
	struct statement statement;

	if (!begin(&statement, cli, args[0]) || !take_pairs(&statement, args + 1, require))
		return STATUS_USAGE;
	output_table(cli, execute(&statement, "SELECT * FROM %s WHERE %s", statement.table->sql_name, statement.where));
	return STATUS_DONE;
}

static bool begin_with_key(struct statement *statement, struct cli *cli, char **args)
{
	if (!begin(statement, cli, args[0]) || !(args = take_key(statement, args + 1)))
		return false;
	if (*args)
		cli_error(STATUS_USAGE, "the key of a %s is only: %s", statement->table->kind, statement->table->key);
	return !*args;
}

static enum status run_show(struct cli *cli, char **args)
{
	struct statement statement;

	if (!begin_with_key(&statement, cli, args))
		return STATUS_USAGE;
	return show_one(&statement,
			execute(&statement, "SELECT * FROM %s WHERE %s", statement.table->sql_name, statement.where));
}

static enum status run_remove(struct cli *cli, char **args)
{
	struct statement statement;

	if (!begin_with_key(&statement, cli, args))
		return STATUS_USAGE;
	return show_one(&statement, execute(&statement, "DELETE FROM %s WHERE %s RETURNING *",
					    statement.table->sql_name, statement.where));
}

/* An area exists by having a cell. */
static enum status write_row(struct statement *statement, const char *sql)
{
	struct db *db = &statement->cli->db;
	bool is_area = !strcmp(statement->table->kind, "area");
	json_t *rows;

	db_run(db, is_area ? "BEGIN; SET CONSTRAINTS ALL DEFERRED" : "BEGIN", DB_NO_PARAMS);
	rows = execute(statement, "%s RETURNING *", sql);
	if (is_area)
		db_run(db, "INSERT INTO area SELECT DISTINCT area_id FROM area_cell ON CONFLICT DO NOTHING",
		       DB_NO_PARAMS);
	if (!db_run(db, "COMMIT", DB_NO_PARAMS))
		json_array_clear(rows);
	return show_one(statement, rows);
}

static enum status run_add(struct cli *cli, char **args)
{
	struct statement statement;

	if (!begin(&statement, cli, args[0]) || !take_pairs(&statement, args + 1, assign))
		return STATUS_USAGE;
	for (const struct column *column = statement.table->columns; column->name; column++) {
		if (column->required && !(statement.given & 1U << (column - statement.table->columns)))
			return cli_error(STATUS_USAGE, "a %s needs %s=VALUE", statement.table->kind, column->name);
	}
	return write_row(&statement, talloc_asprintf(cli->ctx, "INSERT INTO %s (%s) VALUES (%s)",
						     statement.table->sql_name, statement.names, statement.values));
}

static enum status run_change(struct cli *cli, char **args)
{
	struct statement statement;

	if (!begin(&statement, cli, args[0]) || !(args = take_key(&statement, args + 1)) ||
	    !take_pairs(&statement, args, assign))
		return STATUS_USAGE;
	if (!statement.given)
		return cli_error(STATUS_USAGE, "give at least one COLUMN=VALUE");
	return write_row(&statement,
			 talloc_asprintf(cli->ctx, "UPDATE %s SET (%s) = ROW(%s) WHERE %s", statement.table->sql_name,
					 statement.names, statement.values, statement.where));
}

const struct command row_commands[] = {
	{ "list", "KIND [COLUMN=VALUE...]", "list all rows, or those with these values", NEEDS_REGISTER, run_list },
	{ "show", "KIND KEY...", "show one", NEEDS_REGISTER, run_show },
	{ "add", "KIND COLUMN=VALUE...", "add one; a secret given as - is read from standard input", NEEDS_REGISTER,
	  run_add },
	{ "change", "KIND KEY... COLUMN=VALUE...", "change one; an empty value is the default", NEEDS_REGISTER,
	  run_change },
	{ "remove", "KIND KEY...", "remove one; a subscriber, call or dispatcher takes its rights with it",
	  NEEDS_REGISTER, run_remove },
	{},
};
