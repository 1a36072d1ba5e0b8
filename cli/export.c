#include <csv.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "cli/import.h"
#include "cli/tables.h"

static void write_value(FILE *out, const struct column *column, const char *stored)
{
	char value[FIELD_SIZE];

	OSMO_STRLCPY_ARRAY(value, stored);
	if (column->type->format)
		column->type->format(value);
	if (strpbrk(value, ",;\t|\"\r\n"))
		csv_fwrite(out, value, strlen(value));
	else
		fputs(value, out);
}

static void write_rows(FILE *out, const struct table *table, const PGresult *rows)
{
	size_t width = PQnfields(rows);

	for (int row = -1; row < PQntuples(rows); row++) {
		for (size_t i = 0; i < width; i++) {
			if (row < 0)
				fputs(table->columns[i].name, out);
			else if (db_text(rows, row, i))
				write_value(out, &table->columns[i], db_text(rows, row, i));
			fputc(i + 1 < width ? ',' : '\n', out);
		}
	}
}

static void write_file(void *ctx, struct db *db, const struct table *table, const char *path, bool with_secrets)
{
	char *sql = talloc_asprintf(ctx, "SELECT %s FROM %s ORDER BY %s", table_column_list(ctx, table, with_secrets),
				    table->sql_name, table->key);
	PGresult *rows = db_query(db, sql, DB_NO_PARAMS);
	int fd = rows ? open(path, O_WRONLY | O_CREAT | O_EXCL, with_secrets ? 0600 : 0666) : -1;
	FILE *out = fd >= 0 ? fdopen(fd, "w") : NULL;
	bool written = false;

	if (out) {
		write_rows(out, table, rows);
		written = !ferror(out);
		written = fclose(out) == 0 && written;
	}
	if (!written)
		db_fail(db, "%s: %s", path, strerror(errno));
	PQclear(rows);
}

bool export_network(struct db *db, const char *dir, bool with_secrets)
{
	char **drafts = talloc_array(NULL, char *, n_tables);

	if (mkdir(dir, 0777) < 0 && errno != EEXIST)
		db_fail(db, "%s: %s", dir, strerror(errno));
	db_run(db, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", DB_NO_PARAMS);
	for (size_t i = 0; i < n_tables; i++) {
		drafts[i] = talloc_asprintf(drafts, "%s/.%s.new", dir, tables[i].file);
		unlink(drafts[i]);
		write_file(drafts, db, &tables[i], drafts[i], with_secrets);
	}
	db_run(db, "COMMIT", DB_NO_PARAMS);

	/* An earlier export in the folder is replaced only once the new one is whole. */
	for (size_t i = 0; i < n_tables; i++) {
		const char *path = talloc_asprintf(drafts, "%s/%s", dir, tables[i].file);

		if (db_ok(db) && rename(drafts[i], path) < 0)
			db_fail(db, "%s: %s", path, strerror(errno));
		unlink(drafts[i]);
	}
	talloc_free(drafts);
	return db_ok(db);
}
