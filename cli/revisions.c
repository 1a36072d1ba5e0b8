/* The commands for the register's revisions, which the database records by itself. */
#include <stdlib.h>
#include <string.h>

#include "cli/output.h"
#include "cli/replace.h"

#define IS_UNDONE(revision) \
	"EXISTS (SELECT FROM revision u WHERE u.undoes = " revision ".number" \
	" AND NOT EXISTS (SELECT FROM revision redo WHERE redo.undoes = u.number))"

/* 0, with the cause in cli->db, if there is none such. */
static long find_revision(struct cli *cli, const char *text)
{
	long number = is_digits(text, 1, 9) ? db_query_number(&cli->db, "SELECT number FROM revision WHERE number = $1",
							      DB_PARAMS(text))
					    : 0;

	if (!number)
		db_fail(&cli->db, "there is no revision %s; see vgcsctl log", text);
	return number;
}

static enum status run_log(struct cli *cli, char **args)
{
	const char *last = args[0] ?: "last=20";
	json_t *revisions, *revision;
	size_t i;

	if (strncmp(last, "last=", 5) != 0 || !is_digits(last + 5, 1, 9))
		return cli_error(STATUS_USAGE, "'%s' is not last=NUMBER", last);
	revisions = query_json(cli,
			       "SELECT number AS revision, to_char(made, 'YYYY-MM-DD\"T\"HH24:MI:SSTZH:TZM') AS made,"
			       " author, role, command FROM (SELECT * FROM revision ORDER BY number DESC LIMIT $1) r"
			       " ORDER BY number",
			       DB_PARAMS(last + 5));
	json_array_foreach(revisions, i, revision) {
		long number = json_integer_value(json_object_get(revision, "revision"));
		struct tally sum = difference_count(cli, (struct span){ number, number })[n_tables];

		json_object_update_new(revision,
				       json_pack("{sI sI sI}", "added", (json_int_t)sum.added, "changed",
						 (json_int_t)sum.changed, "removed", (json_int_t)sum.removed));
	}
	output_table(cli, revisions);
	return STATUS_DONE;
}

static enum status run_prune(struct cli *cli, char **args)
{
	/* The last one stays, or its number would be given again. */
	return cli_prune(cli, args[0], "revisions",
			 "revision WHERE number < (SELECT max(number) FROM revision) AND made");
}

static enum status run_diff(struct cli *cli, char **args)
{
	struct span span = { .first = args[0] ? find_revision(cli, args[0]) : revision_last(cli) };

	span.last = args[0] && args[1] ? find_revision(cli, args[1]) : span.first;
	if (span.last < span.first && db_ok(&cli->db))
		return cli_error(STATUS_USAGE, "give the earlier revision first");
	output_table(cli, span.first ? difference_list(cli, span) : json_array());
	return STATUS_DONE;
}

/* The rows that the revision brought must be as it left them, and the keys of those that it took must be free. */
static void stage_table_without(struct cli *cli, const struct table *table, struct span span)
{
	const char *came = difference_query(cli->ctx, table, span, true);
	const char *columns = table_column_list(cli->ctx, table, true);
	PGresult *clash;

	replace_make_staging(&cli->db, table);
	db_run(&cli->db,
	       talloc_asprintf(cli->ctx,
			       "INSERT INTO new_%1$s (%2$s) (SELECT %2$s FROM %1$s EXCEPT %3$s) UNION ALL %4$s;"
			       "ANALYZE new_%1$s",
			       table->sql_name, columns, came, difference_query(cli->ctx, table, span, false)),
	       DB_NO_PARAMS);
	clash = db_query(
		&cli->db,
		talloc_asprintf(cli->ctx,
				"SELECT concat_ws(' ', %4$s) FROM (%3$s EXCEPT SELECT %2$s FROM %1$s) r UNION ALL"
				" SELECT concat_ws(' ', %4$s) FROM new_%1$s GROUP BY %4$s HAVING count(*) > 1",
				table->sql_name, columns, came, table->key),
		DB_NO_PARAMS);
	if (PQntuples(clash))
		db_fail(&cli->db, "%s %s has been changed since revision %ld; undo the later one first", table->kind,
			db_text(clash, 0, 0), span.first);
	PQclear(clash);
}

static bool stage_without(struct cli *cli, const char *revision)
{
	long number = strtol(revision, NULL, 10);

	for (const struct table *table = tables; table < tables + n_tables; table++)
		stage_table_without(cli, table, (struct span){ number, number });
	return db_ok(&cli->db);
}

/* So each further undo goes one step further back. */
static long last_standing(struct cli *cli)
{
	long number = db_query_number(&cli->db,
				      "SELECT max(number) FROM revision r WHERE undoes IS NULL AND NOT " IS_UNDONE("r"),
				      DB_NO_PARAMS);

	if (!number)
		db_fail(&cli->db, "there is nothing to undo");
	return number;
}

static enum status run_undo(struct cli *cli, char **args)
{
	struct replacement undo = { stage_without,
				    .undoes = args[0] ? find_revision(cli, args[0]) : last_standing(cli) };

	undo.source = talloc_asprintf(cli->ctx, "%ld", undo.undoes);
	undo.command = talloc_asprintf(cli->ctx, "undo %ld", undo.undoes);
	if (db_query_number(&cli->db, "SELECT count(*) FROM revision r WHERE number = $1 AND " IS_UNDONE("r"),
			    DB_PARAMS(undo.source)))
		db_fail(&cli->db, "revision %ld is undone already", undo.undoes);
	if (replace_register(cli, &undo)) {
		output_result(
			cli,
			json_pack("{sI sI}", "undone", (json_int_t)undo.undoes, "revision", (json_int_t)undo.revision),
			"Revision %ld is undone.", undo.undoes);
		if (!cli->json)
			replace_report(cli, stdout, &undo);
	} else if (cli->db.data_is_wrong) {
		cli_error(STATUS_FAILED,
			  "later changes rest on revision %ld; undo them first. Without it:", undo.undoes);
	}
	return STATUS_DONE;
}

const struct command revision_commands[] = {
	{ "log prune", "DAYS", "forget the revisions from more than so long ago, and their secrets", NEEDS_REGISTER,
	  run_prune },
	{ "log", "[last=20]", "list the last changes, with who made them and when", NEEDS_REGISTER, run_log },
	{ "diff", "[REVISION] [LAST]", "show what the last one has changed, or this one, or all from it to LAST",
	  NEEDS_REGISTER, run_diff },
	{ "undo", "[REVISION]", "take the last one back, or this one", NEEDS_REGISTER, run_undo },
	{},
};
