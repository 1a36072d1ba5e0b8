#include "cli/export.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text_file.h"
#include "cli/csv_write.h"
#include "cli/folder.h"

#define BACKUPS ".replaced"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

struct draft {
	/* NULL if the folder's file is right as it is. */
	const char *path;
	struct csv_revision revision;
};

static json_t *all_cells(struct db *db)
{
	PGresult *rows = db_query(db, "SELECT lac || '/' || ci FROM cell", DB_NO_PARAMS);
	json_t *cells = json_object();

	for (int i = 0; i < PQntuples(rows); i++)
		json_object_set_new(cells, db_text(rows, i, 0), json_true());
	PQclear(rows);
	return cells;
}

/* The file with the register's rows in it. Free it with free(). */
static char *revise(struct cli *cli, const char *path, const struct table *table, const PGresult *rows,
		    struct csv_revision *revision)
{
	struct text_file earlier;
	char *text = NULL;
	json_t *cells;
	size_t len;
	FILE *out;

	*revision = (struct csv_revision){ .has_failed = true, .has_lost = true };
	if (text_file_read(&earlier, cli->ctx, path, CSV_LARGEST_FILE) < 0 || !(out = open_memstream(&text, &len)))
		return NULL;
	/* Without it, a spreadsheet that has saved another encoding would not see that this is UTF-8. */
	if (!earlier.is_plain_utf8)
		fputs(BYTE_ORDER_MARK, out);
	cells = all_cells(&cli->db);
	*revision = csv_revise(out, earlier.text, table, rows, cli->with_secrets, cells);
	json_decref(cells);
	talloc_free(earlier.text);
	fclose(out);
	return text;
}

static void write_draft(struct cli *cli, const struct draft *draft, const struct folder_file *file,
			const struct table *table, const PGresult *rows, const char *revised)
{
	bool with_secrets = cli->with_secrets || draft->revision.has_secrets, written = false;
	int fd = open(draft->path, O_WRONLY | O_CREAT | O_EXCL, with_secrets ? 0600 : 0666);
	FILE *out = fd >= 0 ? fdopen(fd, "w") : NULL;
	struct stat earlier;

	if (out) {
		if (!with_secrets && stat(file->path, &earlier) == 0)
			fchmod(fd, earlier.st_mode & ALLPERMS);
		if (draft->revision.has_notes)
			fputs(revised, out);
		else
			csv_write_rows(out, table, rows, with_secrets);
		written = !ferror(out);
		written = fclose(out) == 0 && written;
	}
	if (!written)
		db_fail(&cli->db, "%s: %s", file->path, strerror(errno));
}

static struct draft make_draft(struct cli *cli, const char *dir, const struct folder_file *file,
			       const struct table *table)
{
	/* A role that may not read the secrets can still export the rest to a new folder. */
	const char *columns = table_column_list(cli->ctx, table, cli->with_secrets || file->exists);
	PGresult *rows = db_query(
		&cli->db,
		talloc_asprintf(cli->ctx, "SELECT %s FROM %s ORDER BY %s", columns, table->sql_name, table->key),
		DB_NO_PARAMS);
	struct draft draft = {};
	char *revised = rows && file->exists ? revise(cli, file->path, table, rows, &draft.revision) : NULL;

	if (rows && (!revised || draft.revision.has_gained || draft.revision.has_lost)) {
		draft.path = talloc_asprintf(cli->ctx, "%s/.%s.new", dir, table->file);
		unlink(draft.path);
		write_draft(cli, &draft, file, table, rows, revised);
	}
	free(revised);
	PQclear(rows);
	return draft;
}

static void set_aside(struct cli *cli, const char *dir, const char *path)
{
	const char *backup;
	int n = 0;

	mkdir(talloc_asprintf(cli->ctx, "%s/" BACKUPS, dir), 0700);
	do
		backup = talloc_asprintf(cli->ctx, "%s/" BACKUPS "/%d-%s", dir, ++n, basename(path));
	while (access(backup, F_OK) == 0);
	if (rename(path, backup) < 0)
		db_fail(&cli->db, "%s: %s", backup, strerror(errno));
	else
		problem_warning(&(struct problems){ stderr, 0, 0 }, path, 0,
				"had what the register has not; the old file is now %s", backup);
}

static void put_in_place(struct cli *cli, const char *dir, const char *path, const struct draft *draft)
{
	if (!draft->path) {
		if (cli->with_secrets)
			chmod(path, 0600);
		return;
	}
	if (db_ok(&cli->db) && draft->revision.has_lost)
		set_aside(cli, dir, path);
	if (db_ok(&cli->db) && rename(draft->path, path) < 0)
		db_fail(&cli->db, "%s: %s", path, strerror(errno));
	unlink(draft->path);
}

bool export_network(struct cli *cli, const char *dir)
{
	struct draft *drafts = talloc_array(cli->ctx, struct draft, n_tables);
	const struct folder_file *files;

	if (mkdir(dir, 0777) < 0 && errno != EEXIST)
		return db_fail(&cli->db, "%s: %s", dir, strerror(errno));
	files = folder_scan(cli->ctx, dir, &(struct problems){});
	db_run(&cli->db, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", DB_NO_PARAMS);
	for (size_t i = 0; i < n_tables; i++)
		drafts[i] = make_draft(cli, dir, &files[i], &tables[i]);
	db_run(&cli->db, "COMMIT", DB_NO_PARAMS);

	/* What the folder has is replaced only once all that is new is whole. */
	for (size_t i = 0; i < n_tables; i++) {
		put_in_place(cli, dir, files[i].path, &drafts[i]);
		if (drafts[i].revision.has_secrets && !cli->with_secrets && db_ok(&cli->db))
			problem_warning(&(struct problems){ stderr, 0, 0 }, files[i].path, 0,
					"had secrets, and still has; for a copy without, export to a new folder");
	}
	return db_ok(&cli->db);
}
