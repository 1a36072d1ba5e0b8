#include "cli/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/talloc.h>

#include "cli/likeness.h"

/* The name without the endings of a text file, or NULL if it has none. Windows hides the last, so there may be two. */
static char *text_stem(const void *ctx, const char *name)
{
	char *stem = talloc_strdup(ctx, name), *dot;

	while ((dot = strrchr(stem, '.')) &&
	       (!strcasecmp(dot, ".csv") || !strcasecmp(dot, ".tsv") || !strcasecmp(dot, ".txt")))
		*dot = '\0';
	return strcmp(stem, name) ? stem : NULL;
}

static const struct table *table_named(const char *stem)
{
	for (const struct table *table = tables; stem && table < tables + n_tables; table++) {
		if (name_is(stem, table->kind) || name_is(stem, talloc_asprintf(stem, "%ss", table->kind)))
			return table;
	}
	return NULL;
}

/* call_dispatchers.xlsx is not meant for dispatchers.csv, so the longest name wins. */
static const struct table *table_resembled(const void *ctx, const char *name)
{
	const char *stem = talloc_strndup(ctx, name, strcspn(name, "."));
	const struct table *best = NULL;

	for (const struct table *table = tables; table < tables + n_tables; table++) {
		const char *last_word = strrchr(table->kind, '-') ? strrchr(table->kind, '-') + 1 : NULL;

		if (name_contains(name, table->kind) ||
		    name_is_misspelt(stem, talloc_asprintf(ctx, "%ss", table->kind)) ||
		    (last_word && !table_of_kind(last_word) && name_is_misspelt(stem, last_word)))
			best = !best || strlen(table->kind) > strlen(best->kind) ? table : best;
	}
	return best;
}

/* Hidden files, and the locks and backups of editors. */
static int is_users(const struct dirent *entry)
{
	return !strchr(".~", entry->d_name[0]) && entry->d_name[strlen(entry->d_name) - 1] != '~';
}

static void place(struct folder_file *files, const char *dir, const char *name, struct problems *problems)
{
	const char *path = talloc_asprintf(files, "%s/%s", dir, name), *stem = text_stem(files, name);
	const struct table *table = table_named(stem);
	struct folder_file *file = table ? &files[table - tables] : NULL;

	if (!file) {
		table = table_resembled(files, name);
		if (table)
			files[table - tables].lookalike = path;
		problem_warning(problems, path, 0, "is not read: %s",
				stem ? "none of our files has this name" : "it is no CSV file");
	} else if (!file->exists) {
		file->exists = true;
		file->path = path;
		problem_warning(problems, path, 0, "is read as %s", table->file);
	} else if (strcmp(basename(file->path), table->file) != 0) {
		problem_error(problems, path, 0, "this or %s could be %s; remove one", file->path, table->file);
	} else if (strcmp(name, table->file) != 0) {
		problem_warning(problems, path, 0, "is not read: %s is", table->file);
	}
}

struct folder_file *folder_scan(const void *ctx, const char *dir, struct problems *problems)
{
	struct folder_file *files = talloc_zero_array(ctx, struct folder_file, n_tables);
	struct dirent **entries = NULL;
	int n = scandir(dir, &entries, is_users, alphasort);

	if (n < 0)
		problem_error(problems, dir, 0, "%s",
			      errno == ENOTDIR ? "is a file; give the folder that has all CSV files" : strerror(errno));
	for (size_t i = 0; i < n_tables; i++) {
		files[i].path = talloc_asprintf(files, "%s/%s", dir, tables[i].file);
		files[i].exists = faccessat(AT_FDCWD, files[i].path, F_OK, AT_SYMLINK_NOFOLLOW) == 0;
	}
	for (int i = 0; i < n; i++) {
		place(files, dir, entries[i]->d_name, problems);
		free(entries[i]);
	}
	free(entries);
	return files;
}
