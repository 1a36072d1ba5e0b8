#include "cli/replace.h"

#include <ctype.h>
#include <limits.h>
#include <pwd.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/problems.h"

/* A removal is large if it empties a file, or takes so many rows and a tenth of one, or so many in all. */
#define FEW_ROWS 5
#define MANY_ROWS 100

void revision_begin(struct cli *cli, const char *command)
{
	const struct passwd *user = getpwuid(getuid());
	char host[HOST_NAME_MAX + 1] = "", *author;

	gethostname(host, sizeof(host));
	author = talloc_asprintf(cli->ctx, "%s@%s", getenv("SUDO_USER") ?: user ? user->pw_name : "?", host);
	db_run(&cli->db, "BEGIN; SET LOCAL jit = off", DB_NO_PARAMS);
	db_run(&cli->db, "SELECT set_config('vgcs.author', $1, true), set_config('vgcs.command', $2, true)",
	       DB_PARAMS(make_printable(author), make_printable(talloc_strdup(cli->ctx, command))));
}

long revision_last(struct cli *cli)
{
	return db_query_number(&cli->db, "SELECT max(number) FROM revision", DB_NO_PARAMS);
}

void replace_make_staging(struct db *db, const struct table *table)
{
	char *sql = talloc_asprintf(NULL, "CREATE TEMPORARY TABLE new_%s (line integer", table->sql_name);

	for (const struct column *column = table->columns; column->name; column++)
		sql = talloc_asprintf_append(sql, ", %s %s", column->name, column->type->sql_type);
	sql = talloc_strdup_append(sql, ", range_end integer) ON COMMIT DROP");
	db_run(db, sql, DB_NO_PARAMS);
	talloc_free(sql);
}

static bool removes_much(struct cli *cli, const struct tally *tallies)
{
	for (size_t i = 0; i < n_tables; i++) {
		const char *sql = talloc_asprintf(cli->ctx, "SELECT count(*) FROM %s", tables[i].sql_name);
		long removed = tallies[i].removed, rows = removed ? db_query_number(&cli->db, sql, DB_NO_PARAMS) : -1;

		if (removed == rows || (removed >= FEW_ROWS && removed * 10 >= rows))
			return true;
	}
	return tallies[n_tables].removed >= MANY_ROWS;
}

/* A script is not asked, but told where it will be seen. */
static bool may_go_on(struct cli *cli, const struct tally *tallies)
{
	char answer[16];

	if (cli->yes || !removes_much(cli, tallies))
		return db_ok(&cli->db);
	end_progress();
	if (!isatty(STDIN_FILENO) || !isatty(STDERR_FILENO)) {
		fprintf(stderr, "vgcsctl: warning: this removes %ld rows; vgcsctl undo brings them back\n",
			tallies[n_tables].removed);
		return true;
	}
	difference_summarize(cli, stderr, STAGED, tallies);
	fprintf(stderr, "Remove %ld rows from the register? [y/N] ", tallies[n_tables].removed);
	return (fgets(answer, sizeof(answer), stdin) && tolower((unsigned char)answer[0]) == 'y') ||
	       db_fail(&cli->db, "the register is unchanged");
}

static void record(struct cli *cli, struct replacement *replacement)
{
	struct db *db = &cli->db;

	replacement->revision = db_query_number(db, "SELECT current_revision()", DB_NO_PARAMS);
	if (replacement->undoes)
		db_run(db,
		       talloc_asprintf(cli->ctx, "UPDATE revision SET undoes = %ld WHERE number = %ld",
				       replacement->undoes, replacement->revision),
		       DB_NO_PARAMS);
	for (size_t i = 0; i < n_tables; i++) {
		struct tally tally = replacement->tallies[i];

		show_progress("Recording %s", tables[i].file);
		for (int have_come = !(tally.changed + tally.removed); have_come <= !!(tally.changed + tally.added);
		     have_come++)
			db_run(db,
			       talloc_asprintf(cli->ctx,
					       "INSERT INTO revision_row SELECT %ld, '%s', %d = 1,"
					       " jsonb_strip_nulls(to_jsonb(r)) FROM %s r",
					       replacement->revision, tables[i].sql_name, have_come,
					       difference_query(cli->ctx, &tables[i], STAGED, have_come)),
			       DB_NO_PARAMS);
	}
}

/* DELETE, not TRUNCATE: a server that is loading its snapshot must go on seeing the old rows. */
static void store(void *ctx, struct db *db)
{
	db_run(db, "SET LOCAL vgcs.records_itself = on", DB_NO_PARAMS);
	for (size_t i = n_tables; i--;)
		db_run(db, talloc_asprintf(ctx, "DELETE FROM %s", tables[i].sql_name), DB_NO_PARAMS);
	db_run(db,
	       "DELETE FROM area;"
	       "INSERT INTO area SELECT area_id FROM new_area_cell UNION SELECT area_id FROM new_group_call",
	       DB_NO_PARAMS);
	for (const struct table *table = tables; table < tables + n_tables; table++) {
		show_progress("Storing %s", table->file);
		/* Fresh statistics keep the next table's constraint checks on their indexes. */
		db_run(db,
		       talloc_asprintf(ctx, "INSERT INTO %1$s (%2$s) SELECT %2$s FROM new_%1$s; ANALYZE %1$s",
				       table->sql_name, table_column_list(ctx, table, true)),
		       DB_NO_PARAMS);
	}
}

/* Other writers are held up only after the question, so what was compared may be stale by then. */
static bool prepare(struct cli *cli, struct replacement *replacement)
{
	for (;;) {
		long seen = revision_last(cli);

		revision_begin(cli, replacement->command);
		if (!replacement->stage(cli, replacement->source) || cli->dry_run)
			return db_ok(&cli->db);
		show_progress("Comparing");
		replacement->tallies = difference_count(cli, STAGED);
		if (!may_go_on(cli, replacement->tallies))
			return false;
		show_progress("Waiting for another change of the register");
		db_run(&cli->db, "SELECT FROM register_version FOR UPDATE", DB_NO_PARAMS);
		if (revision_last(cli) == seen || !db_run(&cli->db, "ROLLBACK", DB_NO_PARAMS))
			return db_ok(&cli->db);
		end_progress();
		fputs("The register has changed meanwhile; beginning again.\n", stderr);
	}
}

bool replace_register(struct cli *cli, struct replacement *replacement)
{
	if (!prepare(cli, replacement))
		return false;
	if (cli->dry_run) {
		end_progress();
		output_table(cli, difference_list(cli, STAGED));
		return false;
	}
	if (tally_total(replacement->tallies[n_tables])) {
		record(cli, replacement);
		store(cli->ctx, &cli->db);
	}
	db_run(&cli->db, "COMMIT", DB_NO_PARAMS);
	end_progress();
	return db_ok(&cli->db);
}

void replace_report(struct cli *cli, FILE *out, const struct replacement *replacement)
{
	struct tally sum = replacement->tallies[n_tables];
	long revision = replacement->revision;

	if (!revision) {
		fputs("Nothing has changed.\n", out);
		return;
	}
	fprintf(out, "Revision %ld: %ld added, %ld changed, %ld removed.\n", revision, sum.added, sum.changed,
		sum.removed);
	difference_summarize(cli, out, (struct span){ revision, revision }, replacement->tallies);
	if (sum.changed || sum.removed)
		fprintf(out, "To see it: vgcsctl diff %1$ld. To take it back: vgcsctl undo %1$ld\n", revision);
}
