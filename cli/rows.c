/* The commands for single rows of the register. The columns, and their values, are those of the CSV files. */
#include <string.h>

#include "cli/output.h"
#include "cli/replace.h"
#include "cli/statement.h"

static bool begin(struct statement *statement, struct cli *cli, const char *kind)
{
	statement_begin(statement, cli, table_of_kind(kind));
	if (!statement->table)
		cli_error(STATUS_USAGE, "there is no kind '%s'; see vgcsctl --help", kind);
	return statement->table;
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

	if (!begin(&statement, cli, args[0]) || !statement_take_pairs(&statement, args + 1, statement_require))
		return STATUS_USAGE;
	output_table(cli, statement_execute(&statement, "SELECT * FROM %s WHERE %s", statement.table->sql_name,
					    statement.where));
	return STATUS_DONE;
}

static bool begin_with_key(struct statement *statement, struct cli *cli, char **args)
{
	if (!begin(statement, cli, args[0]) || !(args = statement_take_key(statement, args + 1)))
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
	return show_one(&statement, statement_execute(&statement, "SELECT * FROM %s WHERE %s",
						      statement.table->sql_name, statement.where));
}

/* A row may take others with it. An editor need not have the right to see that. */
static void report_consequences(struct cli *cli, long revision)
{
	struct span span = { revision, revision };
	const struct tally *tallies;

	if (!db_query_number(&cli->db, "SELECT has_table_privilege('revision_row', 'SELECT')::integer", DB_NO_PARAMS))
		return;
	tallies = difference_count(cli, span);
	if (tally_total(tallies[n_tables]) < 2)
		return;
	fflush(stdout);
	fprintf(stderr, "That has changed other rows too. To take it back: vgcsctl undo %ld\n", revision);
	difference_summarize(cli, stderr, span, tallies);
}

/* An area exists by having a cell. */
static enum status write_row(struct statement *statement, const char *verb, const char *sql)
{
	struct cli *cli = statement->cli;
	struct db *db = &cli->db;
	bool is_area = !strcmp(statement->table->kind, "area");
	long revision;
	json_t *rows;

	revision_begin(cli, talloc_asprintf(cli->ctx, "%s %s", verb, statement->table->kind));
	if (is_area)
		db_run(db, "SET CONSTRAINTS ALL DEFERRED", DB_NO_PARAMS);
	rows = statement_execute(statement, "%s RETURNING *", sql);
	revision = db_query_number(db, "SELECT current_setting('vgcs.revision', true)", DB_NO_PARAMS);
	if (is_area)
		db_run(db, "INSERT INTO area SELECT DISTINCT area_id FROM area_cell ON CONFLICT DO NOTHING",
		       DB_NO_PARAMS);
	if (!db_run(db, "COMMIT", DB_NO_PARAMS))
		json_array_clear(rows);
	show_one(statement, rows);
	if (revision && db_ok(db))
		report_consequences(cli, revision);
	return STATUS_DONE;
}

static enum status run_remove(struct cli *cli, char **args)
{
	struct statement statement;

	if (!begin_with_key(&statement, cli, args))
		return STATUS_USAGE;
	return write_row(
		&statement, "remove",
		talloc_asprintf(cli->ctx, "DELETE FROM %s WHERE %s", statement.table->sql_name, statement.where));
}

static enum status run_add(struct cli *cli, char **args)
{
	struct statement statement;

	if (!begin(&statement, cli, args[0]) || !statement_take_pairs(&statement, args + 1, statement_assign))
		return STATUS_USAGE;
	for (const struct column *column = statement.table->columns; column->name; column++) {
		if (column->required && !(statement.given & 1U << (column - statement.table->columns)))
			return cli_error(STATUS_USAGE, "a %s needs %s=VALUE", statement.table->kind, column->name);
	}
	return write_row(&statement, "add",
			 talloc_asprintf(cli->ctx, "INSERT INTO %s (%s) VALUES (%s)", statement.table->sql_name,
					 statement.names, statement.values));
}

static enum status run_change(struct cli *cli, char **args)
{
	struct statement statement;

	if (!begin(&statement, cli, args[0]) || !(args = statement_take_key(&statement, args + 1)) ||
	    !statement_take_pairs(&statement, args, statement_assign))
		return STATUS_USAGE;
	if (!statement.given)
		return cli_error(STATUS_USAGE, "give at least one COLUMN=VALUE");
	return write_row(&statement, "change",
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
