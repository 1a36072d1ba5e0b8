/* vgcsctl: administers the Group Call Register, and the calls of a running server. */
#include <getopt.h>
#include <locale.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/db_words.h"
#include "cli/problems.h"
#include "cli/tables.h"
#include "gcr/schema.h"

static const struct {
	const char *title;
	const struct command *commands;
} groups[] = {
	{ "The register as a whole", register_commands },
	{ "Its rows", row_commands },
	{ "Its revisions", revision_commands },
	{ "Planning", planning_commands },
	{ "The running network", live_commands },
	{ "Redundant servers", switchover_commands },
	{ "Past calls", history_commands },
	{ "Cell broadcasts", alert_commands },
};

static const char help_end[] =
	"\n"
	"Options\n"
	"  --db URI           the database; by default $VGCS_DB, then libpq's PG* variables\n"
	"  --msc NAME         ask this MSC's active server; by default the one on this machine, or a call's anchor\n"
	"  --vty HOST[:PORT]  ask the server at this address; by default $VGCS_VTY\n"
	"                     its passwords are in $VGCS_VTY_PASSWORD and $VGCS_VTY_ENABLE_PASSWORD\n"
	"  --json             print JSON\n"
	"  --html             with history show: print a page for a browser\n"
	"  --prometheus       with status: print metrics for node_exporter's textfile collector\n"
	"  --dry-run          with import and undo: show the difference, and change nothing\n"
	"  --yes              with import and undo: do not ask before a large removal\n"
	"  --with-secrets     with export: write passwords and keys too\n"
	"  -h, --help\n"
	"  -V, --version\n"
	"\n"
	"Examples\n"
	"  vgcsctl import --dry-run config/example\n"
	"  vgcsctl add cell lac=1 ci=111 bsc=birch name='Birchfell depot'\n"
	"  vgcsctl change subscriber 001010000000008 max_priority=2\n"
	"  vgcsctl list cells bsc=birch\n"
	"  vgcsctl resolve cell 1/110 vgcs 299\n"
	"  vgcsctl status\n"
	"  vgcsctl call show vgcs 10002299\n"
	"  vgcsctl history since=2h cause=channel\n"
	"\n"
	"Exit status: 0 done, 1 failed, 2 wrong usage, 3 check has findings, resolve no call,\n"
	"or status something that is down.\n";

static void print_help(FILE *out)
{
	fputs("Usage: vgcsctl [OPTION...] COMMAND\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		fprintf(out, "\n%s\n", groups[i].title);
		for (const struct command *command = groups[i].commands; command->name; command++)
			fprintf(out, "  %s%s%s\n      %s\n", command->name, command->arguments[0] ? " " : "",
				command->arguments, command->help);
	}
	fputs("\nKinds, and their keys\n", out);
	for (const struct table *table = tables; table < tables + n_tables; table++)
		fprintf(out, "  %-16s %s\n", table->kind, table->key);
	fputs(help_end, out);
}

/* How many of the words are the command's name; 0 if it is another's. */
static int words_naming(const struct command *command, char **words)
{
	size_t len = strcspn(command->name, " ");

	if (strlen(words[0]) != len || strncmp(words[0], command->name, len) != 0)
		return 0;
	return !command->name[len] ? 1 : words[1] && !strcmp(words[1], command->name + len + 1) ? 2 : 0;
}

static const struct command *find_command(char **words)
{
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		for (const struct command *command = groups[i].commands; command->name; command++) {
			if (words_naming(command, words))
				return command;
		}
	}
	return NULL;
}

static bool fits(const char *arguments, char **args)
{
	int least = 0, most = 0, given = 0;

	for (const char *word = arguments; *word; word += strcspn(word, " "), word += *word == ' ') {
		least += *word != '[';
		most++;
	}
	while (args[given])
		given++;
	return given >= least && (given <= most || strstr(arguments, "..."));
}

static enum status run(struct cli *cli, char **words)
{
	const struct command *command = find_command(words);
	char **args = command ? words + words_naming(command, words) : NULL;
	enum status status = STATUS_FAILED;

	if (!command)
		return cli_error(STATUS_USAGE, "there is no such command. Usage: see vgcsctl --help");
	if (!fits(command->arguments, args))
		return cli_error(STATUS_USAGE, "Usage: vgcsctl %s %s", command->name, command->arguments);
	if (cli->dry_run && strcmp(command->name, "import") != 0 && strcmp(command->name, "undo") != 0)
		return cli_error(STATUS_USAGE, "only import and undo have --dry-run");
	if ((cli->html && strcmp(command->name, "history show") != 0) ||
	    (cli->prometheus && strcmp(command->name, "status") != 0))
		return cli_error(STATUS_USAGE, "only history show has --html, and only status --prometheus");
	if (command->needs == NEEDS_NOTHING || (db_connect(&cli->db, cli->db_uri, "vgcsctl") &&
						(command->needs == NEEDS_DATABASE || gcr_schema_check(&cli->db))))
		status = command->run(cli, args);
	if (!db_ok(&cli->db))
		status = cli_error(STATUS_FAILED, "%s", db_words(cli->ctx, &cli->db));
	db_close(&cli->db);
	return fflush(stdout) == 0 ? status : cli_error(STATUS_FAILED, "cannot write the output");
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "db", required_argument, NULL, 'd' },	    { "vty", required_argument, NULL, 'v' },
		{ "msc", required_argument, NULL, 'm' },    { "json", no_argument, NULL, 'j' },
		{ "html", no_argument, NULL, 'H' },	    { "prometheus", no_argument, NULL, 'p' },
		{ "dry-run", no_argument, NULL, 'n' },	    { "yes", no_argument, NULL, 'y' },
		{ "with-secrets", no_argument, NULL, 's' }, { "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },	    {},
	};
	struct cli cli = { .db_uri = getenv("VGCS_DB"), .vty = getenv("VGCS_VTY") };
	int option, status;

	setlocale(LC_CTYPE, "C.UTF-8");
	while ((option = getopt_long(argc, argv, "hV", options, NULL)) != -1) {
		cli.db_uri = option == 'd' ? optarg : cli.db_uri;
		cli.msc = option == 'm' ? optarg : cli.msc;
		cli.html |= option == 'H';
		cli.prometheus |= option == 'p';
		cli.vty = option == 'v' ? optarg : cli.vty;
		cli.json |= option == 'j';
		cli.dry_run |= option == 'n';
		cli.with_secrets |= option == 's';
		cli.yes |= option == 'y';
		if (option == 'h')
			print_help(stdout);
		if (option == 'V')
			puts("vgcsctl " VGCS_VERSION);
		if (strchr("hV?", option))
			return option == '?' ? STATUS_USAGE : STATUS_DONE;
	}
	if (optind == argc) {
		print_help(stderr);
		return STATUS_USAGE;
	}
	cli.ctx = talloc_new(NULL);
	status = run(&cli, argv + optind);
	talloc_free(cli.ctx);
	return status;
}
