/* The commands for the register as a whole. */
#include <string.h>

#include "cli/export.h"
#include "cli/import.h"
#include "cli/output.h"
#include "cli/replace.h"
#include "cli/tables.h"
#include "gcr/schema.h"

static enum status run_migrate(struct cli *cli, char **args)
{
	int found = gcr_schema_migrate(&cli->db);

	if (found < 0)
		return STATUS_FAILED;
	for (int i = found; i < gcr_schema_version && !cli->json; i++)
		printf("Applied %s.\n", gcr_migrations[i].name);
	output_result(cli, json_pack("{si si}", "found", found, "schema", gcr_schema_version),
		      "The register has schema %d.", gcr_schema_version);
	return STATUS_DONE;
}

static enum status report_sizes(struct cli *cli, const char *verb)
{
	char *text = talloc_strdup(cli->ctx, "");
	json_t *sizes = json_object();

	for (const struct table *table = tables; table < tables + n_tables; table++) {
		long rows = db_query_number(
			&cli->db, talloc_asprintf(cli->ctx, "SELECT count(*) FROM %s", table->sql_name), DB_NO_PARAMS);

		text = talloc_asprintf_append(text, "%s %s %ld", table == tables ? "" : ",", table->file, rows);
		json_object_set_new(sizes, table->file, json_integer(rows));
	}
	output_result(cli, sizes, "%s rows:%s.", verb, text);
	return STATUS_DONE;
}

static enum status run_import(struct cli *cli, char **args)
{
	struct replacement import = { .stage = import_stage, .source = args[0] };

	import.command = talloc_asprintf(cli->ctx, "import %s", args[0]);
	if (replace_register(cli, &import)) {
		report_sizes(cli, "Imported");
		/* The JSON has the sizes, and nothing else. */
		replace_report(cli, cli->json ? stderr : stdout, &import);
	}
	return STATUS_DONE;
}

static enum status run_export(struct cli *cli, char **args)
{
	return export_network(cli, args[0]) ? report_sizes(cli, "Exported") : STATUS_FAILED;
}

static enum status run_grant(struct cli *cli, char **args)
{
	db_run(&cli->db, "BEGIN", DB_NO_PARAMS);
	if (gcr_schema_grant(&cli->db, args[0]) && args[1])
		gcr_schema_bind(&cli->db, args[0], args[1]);
	if (db_run(&cli->db, "COMMIT", DB_NO_PARAMS))
		output_result(cli, json_pack("{ss ss*}", "role", args[0], "msc", args[1]),
			      "The role may do what a server %s%s%sneeds.", args[1] ? "of " : "", args[1] ?: "",
			      args[1] ? " " : "");
	return STATUS_DONE;
}

const struct command register_commands[] = {
	{ "migrate", "", "create the register's tables, or bring them up to date", NEEDS_DATABASE, run_migrate },
	{ "import", "DIR", "replace the register with a folder of CSV files", NEEDS_REGISTER, run_import },
	{ "export", "DIR", "write the register as such a folder", NEEDS_REGISTER, run_export },
	{ "convert", "FILE DIR [LAC]", "make such a folder from the gcr block of an osmo-msc configuration",
	  NEEDS_NOTHING, run_convert },
	{ "grant", "ROLE [MSC]",
	  "give a database role the rights of a server, with the keys of only this MSC; repeat it after migrate",
	  NEEDS_REGISTER, run_grant },
	{},
};
