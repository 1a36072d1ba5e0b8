/* vgcsctl: administers the Group Call Register. */
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "cli/import.h"
#include "cli/tables.h"
#include "gcr/schema.h"

#define EXIT_USAGE 2

static const char usage[] = "Usage: vgcsctl [--db URI] COMMAND\n"
			    "\n"
			    "  migrate       create the register's tables, or bring them up to date\n"
			    "  import DIR    replace the register with a folder of CSV files\n"
			    "  export DIR    write the register as such a folder\n"
			    "\n"
			    "  --db URI      the database; by default $VGCS_DB, then libpq's PG* variables\n"
			    "  --with-secrets  export passwords too\n"
			    "  -h, --help    this text\n"
			    "  -V, --version\n"
			    "\n"
			    "Example: vgcsctl --db postgresql:///gcr import config/example\n";

static bool with_secrets;

static bool run_migrate(struct db *db, const char *unused)
{
	int found = gcr_schema_migrate(db);

	if (found < 0)
		return false;
	for (int i = found; i < gcr_schema_version; i++)
		printf("Applied %s.\n", gcr_migrations[i].name);
	printf("The register has schema %d.\n", gcr_schema_version);
	return true;
}

static void print_sizes(struct db *db, const char *verb)
{
	printf("%s", verb);
	for (size_t i = 0; i < n_tables; i++) {
		char *sql = talloc_asprintf(NULL, "SELECT count(*) FROM %s", tables[i].sql_name);

		printf("%s %s %ld", i ? "," : " rows:", tables[i].file, db_query_number(db, sql, DB_NO_PARAMS));
		talloc_free(sql);
	}
	printf(".\n");
}

static bool run_import(struct db *db, const char *dir)
{
	struct problems problems = { .out = stderr };

	if (gcr_schema_check(db) && import_network(db, dir, &problems)) {
		print_sizes(db, "Imported");
		return true;
	}
	return db_fail(db, "%u error%s; the register is unchanged", problems.errors, problems.errors == 1 ? "" : "s");
}

static bool run_export(struct db *db, const char *dir)
{
	if (!gcr_schema_check(db) || !export_network(db, dir, with_secrets))
		return false;
	print_sizes(db, "Exported");
	return true;
}

static const struct command {
	const char *name;
	int n_args;
	bool (*run)(struct db *db, const char *arg);
} commands[] = {
	{ "migrate", 0, run_migrate },
	{ "import", 1, run_import },
	{ "export", 1, run_export },
};

static int run(const struct command *command, const char *uri, const char *arg)
{
	struct db db;
	bool done = db_connect(&db, uri, "vgcsctl") && command->run(&db, arg);

	if (!done)
		fprintf(stderr, "vgcsctl: %s\n", db.error);
	db_close(&db);
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "db", required_argument, NULL, 'd' },
		{ "with-secrets", no_argument, NULL, 's' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{},
	};
	const char *uri = getenv("VGCS_DB");
	int option;

	while ((option = getopt_long(argc, argv, "hV", options, NULL)) != -1) {
		switch (option) {
		case 'd':
			uri = optarg;
			break;
		case 's':
			with_secrets = true;
			break;
		case 'h':
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		case 'V':
			puts("vgcsctl " VGCS_VERSION);
			return EXIT_SUCCESS;
		default:
			return EXIT_USAGE;
		}
	}
	for (size_t i = 0; optind < argc && i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[optind], commands[i].name) && argc - optind - 1 == commands[i].n_args)
			return run(&commands[i], uri, argv[optind + 1]);
	}
	fputs(usage, stderr);
	return EXIT_USAGE;
}
