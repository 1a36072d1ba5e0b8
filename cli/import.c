/* The files are first copied into temporary tables, where SQL can compare them and still knows
 * each row's line. The register's own constraints are only the last guard. */
#include "cli/import.h"

#include <string.h>

#include <osmocom/core/talloc.h>

#include "cli/csv_file.h"
#include "cli/replace.h"

#define ROWS_BETWEEN_REPORTS 10000

struct staging {
	struct db *db;
	const struct table *table;
	size_t width, rows;
};

/* One row in COPY's CSV format, where quotes make any value plain text and no value is NULL. */
static void stage_row(void *data, unsigned int line, const char *const *values)
{
	struct staging *staging = data;
	char row[TABLE_MAX_COLUMNS * (2 * FIELD_SIZE + 3) + 16];
	char *end = row + sprintf(row, "%u", line);
	const char *range_end = NULL;

	for (size_t i = 0; i < staging->width; i++) {
		*end++ = ',';
		if (!values[i])
			continue;
		*end++ = '"';
		for (const char *c = values[i]; *c; c++) {
			if (*c == '-' && staging->table->columns[i].takes_range) {
				range_end = c + 1;
				break;
			}
			if (*c == '"')
				*end++ = '"';
			*end++ = *c;
		}
		*end++ = '"';
	}
	end += sprintf(end, ",%s\n", range_end ?: "");
	PQputCopyData(staging->db->conn, row, end - row);
	if (++staging->rows % ROWS_BETWEEN_REPORTS == 0)
		show_progress("Reading %s: %zu rows", staging->table->file, staging->rows);
}

static void end_copy(struct db *db)
{
	PGresult *result;

	PQputCopyEnd(db->conn, NULL);
	while ((result = PQgetResult(db->conn))) {
		if (PQresultStatus(result) != PGRES_COMMAND_OK)
			db_fail(db, "%s", PQresultErrorMessage(result));
		PQclear(result);
	}
}

/* An export has no secrets, and importing it must not wipe them. */
static void keep_secret(void *ctx, struct db *db, const struct table *table, const char *column)
{
	db_run(db,
	       talloc_asprintf(ctx,
			       "UPDATE new_%1$s SET %2$s = old.secret FROM (SELECT line, %1$s.%2$s AS secret"
			       " FROM new_%1$s JOIN %1$s USING (%3$s)) old WHERE old.line = new_%1$s.line",
			       table->sql_name, column, table->key),
	       DB_NO_PARAMS);
}

/* A range stands for the cells that it has in cells.csv. One that has none stays, for the check to find. */
static void expand_ranges(struct db *db)
{
	db_run(db,
	       "WITH cells AS (INSERT INTO new_area_cell (line, area_id, lac, ci, originating)"
	       " SELECT r.line, area_id, r.lac, c.ci, originating FROM new_area_cell r JOIN"
	       " (SELECT DISTINCT lac, ci FROM new_cell) c ON c.lac = r.lac AND c.ci BETWEEN r.ci AND range_end"
	       " WHERE range_end IS NOT NULL RETURNING line) DELETE FROM new_area_cell WHERE line IN (TABLE cells)",
	       DB_NO_PARAMS);
}

/* To leave a file out removes its rows. That is not what is meant if it is there, in a form that we cannot read. */
static void check_absence(void *ctx, struct db *db, const struct folder_file *file, const struct table *table,
			  struct problems *problems)
{
	long rows = db_query_number(db, talloc_asprintf(ctx, "SELECT count(*) FROM %s", table->sql_name), DB_NO_PARAMS);

	if (rows)
		problem_error(
			problems, file->lookalike, 0,
			"without %s, the register would lose %ld row%s. Save this as that CSV file, or move it away",
			table->file, rows, rows == 1 ? "" : "s");
}

static void stage_file(void *ctx, struct db *db, const struct folder_file *file, const struct table *table,
		       struct problems *problems)
{
	struct staging staging = { .db = db, .table = table, .width = table_width(table) };
	unsigned int present;

	if (!file->exists && file->lookalike && table->optional)
		check_absence(ctx, db, file, table, problems);
	replace_make_staging(db, table);
	if (!db_run(db, talloc_asprintf(ctx, "COPY new_%s FROM STDIN (FORMAT csv)", table->sql_name), DB_NO_PARAMS))
		return;
	present = csv_file_read(file->path, table, problems, stage_row, &staging);
	end_copy(db);
	if (table == table_of_kind("area"))
		expand_ranges(db);
	for (size_t i = 0; i < staging.width; i++) {
		if (table->columns[i].type->secret && !(present & 1 << i))
			keep_secret(ctx, db, table, table->columns[i].name);
	}
	db_run(db, talloc_asprintf(ctx, "ANALYZE new_%s", table->sql_name), DB_NO_PARAMS);
}

bool import_stage(struct cli *cli, const char *dir)
{
	struct problems problems = { .out = stderr };
	const struct folder_file *files = folder_scan(cli->ctx, dir, &problems);
	bool is_folder = !problems.errors;

	for (size_t i = 0; is_folder && i < n_tables; i++)
		stage_file(cli->ctx, &cli->db, &files[i], &tables[i], &problems);
	/* With rows left out, the comparison would report what only follows from that. */
	if (!problems.errors)
		import_check(&cli->db, files, &problems);
	if (problems.errors)
		db_fail(&cli->db, "%u error%s; the register is unchanged", problems.errors,
			problems.errors == 1 ? "" : "s");
	return db_ok(&cli->db);
}
