/* The files are first copied into temporary tables, where SQL can compare them and still knows
 * each row's line. The register's own constraints are only the last guard. */
#include "cli/import.h"

#include <string.h>
#include <unistd.h>

#include <osmocom/core/talloc.h>

#include "cli/csv_file.h"

#define ROWS_OF_A_LONG_IMPORT 20000

struct staging {
	struct db *db;
	const struct table *table;
	size_t width, rows;
};

/* Once a file has proved long, each step is shown. */
static void show_progress(const char *step, const struct table *table, size_t rows)
{
	static bool is_long;

	is_long |= rows >= ROWS_OF_A_LONG_IMPORT;
	if (is_long && isatty(STDERR_FILENO))
		fprintf(stderr, rows ? "%s %s: %zu rows\n" : "%s %s\n", step, table->file, rows);
}

/* One row in COPY's CSV format, where quotes make any value plain text and no value is NULL. */
static void stage_row(void *data, unsigned int line, const char *const *values)
{
	struct staging *staging = data;
	char row[TABLE_MAX_COLUMNS * (2 * FIELD_SIZE + 3) + 16];
	char *end = row + sprintf(row, "%u", line);

	for (size_t i = 0; i < staging->width; i++) {
		*end++ = ',';
		if (!values[i])
			continue;
		*end++ = '"';
		for (const char *c = values[i]; *c; c++) {
			if (*c == '"')
				*end++ = '"';
			*end++ = *c;
		}
		*end++ = '"';
	}
	*end++ = '\n';
	PQputCopyData(staging->db->conn, row, end - row);
	if (++staging->rows % ROWS_OF_A_LONG_IMPORT == 0)
		show_progress("Reading", staging->table, staging->rows);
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

static void stage_file(void *ctx, struct db *db, const char *dir, const struct table *table, struct problems *problems)
{
	struct staging staging = { .db = db, .table = table, .width = table_width(table) };
	unsigned int present;
	char *sql = talloc_asprintf(ctx, "CREATE TEMPORARY TABLE new_%s (line integer", table->sql_name);

	for (const struct column *column = table->columns; column->name; column++)
		sql = talloc_asprintf_append(sql, ", %s %s", column->name, column->type->sql_type);
	sql = talloc_asprintf_append(sql, ") ON COMMIT DROP; COPY new_%s FROM STDIN (FORMAT csv)", table->sql_name);
	if (!db_run(db, sql, DB_NO_PARAMS))
		return;
	present = csv_file_read(talloc_asprintf(ctx, "%s/%s", dir, table->file), table, problems, stage_row, &staging);
	end_copy(db);
	for (size_t i = 0; i < staging.width; i++) {
		if (table->columns[i].type->secret && !(present & 1 << i))
			keep_secret(ctx, db, table, table->columns[i].name);
	}
	db_run(db, talloc_asprintf(ctx, "ANALYZE new_%s", table->sql_name), DB_NO_PARAMS);
}

/* DELETE, not TRUNCATE: a server that is loading its snapshot must go on seeing the old rows. */
static void replace_register(void *ctx, struct db *db)
{
	for (size_t i = n_tables; i--;)
		db_run(db, talloc_asprintf(ctx, "DELETE FROM %s", tables[i].sql_name), DB_NO_PARAMS);
	db_run(db, "DELETE FROM area; INSERT INTO area SELECT DISTINCT area_id FROM new_area_cell", DB_NO_PARAMS);
	for (const struct table *table = tables; table < tables + n_tables; table++) {
		const char *columns = table_column_list(ctx, table, true);

		show_progress("Storing", table, 0);
		/* Fresh statistics keep the next table's constraint checks on their indexes. */
		db_run(db,
		       talloc_asprintf(ctx, "INSERT INTO %1$s (%2$s) SELECT %2$s FROM new_%1$s; ANALYZE %1$s",
				       table->sql_name, columns),
		       DB_NO_PARAMS);
	}
}

bool import_stage(struct db *db, const char *dir, struct problems *problems)
{
	void *ctx = talloc_new(NULL);

	db_run(db, "BEGIN; SET LOCAL jit = off", DB_NO_PARAMS);
	for (const struct table *table = tables; table < tables + n_tables; table++)
		stage_file(ctx, db, dir, table, problems);
	/* With rows left out, the comparison would report what only follows from that. */
	if (!problems->errors)
		import_check(db, dir, problems);
	talloc_free(ctx);
	return db_ok(db) && !problems->errors;
}

bool import_commit(struct db *db)
{
	void *ctx = talloc_new(NULL);

	replace_register(ctx, db);
	talloc_free(ctx);
	return db_run(db, "COMMIT", DB_NO_PARAMS);
}
