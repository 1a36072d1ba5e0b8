/* The commands of vgcsctl, and what they are given. */
#pragma once

#include <jansson.h>

#include <osmocom/core/talloc.h>

#include "base/asci.h"
#include "gcr/db.h"

enum status {
	STATUS_DONE,
	STATUS_FAILED,
	STATUS_USAGE,
	/* `check` has found something, `resolve` nothing, or `status` that something is down. */
	STATUS_FINDINGS,
};

struct cli {
	void *ctx;
	/* An error in here is printed at the end, and makes the command fail. */
	struct db db;
	/* Each is NULL unless the user has given it. */
	const char *db_uri, *vty, *msc;
	bool json, with_secrets, dry_run, yes, html, prometheus;
};

struct command {
	/* One word or two. */
	const char *name;
	/* As the help shows them: an optional one in brackets, "..." for any number. */
	const char *arguments;
	const char *help;
	enum {
		NEEDS_REGISTER,
		NEEDS_DATABASE,
		NEEDS_NOTHING,
	} needs;
	/* The arguments end with NULL. */
	enum status (*run)(struct cli *cli, char **args);
};

/* Each list ends with one that has no name. */
extern const struct command register_commands[], revision_commands[], row_commands[], planning_commands[],
	live_commands[], history_commands[], alert_commands[], switchover_commands[];

/* Print the cause, and return the status. */
enum status cli_error(enum status status, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* "vgcs" and "10001299". False, with the cause printed, if they are wrong. */
bool cli_parse_call(struct call_ref *ref, const char *service, const char *number);

/* Delete what is older than so many days. `rows` is SQL that ends with their time: "call_record WHERE ended". */
enum status cli_prune(struct cli *cli, const char *days, const char *what, const char *rows);
/* It does not replace a file. An error goes to cli->db. */
void cli_write_new_file(struct cli *cli, const char *dir, const char *name, const char *text);

enum status run_status(struct cli *cli, char **args);
enum status run_top(struct cli *cli, char **args);
enum status run_call_start(struct cli *cli, char **args);
enum status run_init(struct cli *cli, char **args);
enum status run_check(struct cli *cli, char **args);
enum status run_convert(struct cli *cli, char **args);
