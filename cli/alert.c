/* Alerts. These commands change only the database; each MSC then acts on its own cells. */
#include <string.h>
#include <unistd.h>

#include "base/cbs_text.h"
#include "cli/output.h"
#include "cli/statement.h"

#define SUMMARY \
	"SELECT number, area_id, CASE WHEN stopped IS NULL THEN 'sent' ELSE 'stopped' END AS state, update_number, " \
	"message_id," \
	" warning_type, (SELECT count(*) FROM alert_cell c WHERE c.number = alert.number AND state = 'broadcasting') " \
	"AS broadcasting," \
	" (SELECT count(*) FROM alert_cell c WHERE c.number = alert.number AND state IN ('failed', 'no link')) AS " \
	"failed," \
	" left(text, 40) AS text FROM alert"

/* A cell of which no MSC has reported this update is waiting. */
#define CELLS \
	"SELECT lac || '/' || ci AS cell, bsc, CASE WHEN result.update_number = alert.update_number THEN state" \
	" ELSE 'waiting' END AS state, cause, result.broadcasts FROM alert JOIN area_cell USING (area_id)" \
	" JOIN cell USING (lac, ci) LEFT JOIN alert_cell result USING (number, lac, ci) WHERE number = $1 ORDER BY " \
	"lac, ci"

#define POLL_US 50000
#define POLLS 80

static bool is_alert_number(const char *text)
{
	return is_digits(text, 1, 9) || !cli_error(STATUS_USAGE, "'%s' is not an alert's number", text);
}

/* What the row's own constraints cannot say. */
static void check_alert(struct cli *cli, const json_t *alert)
{
	const char *text = json_string_value(json_object_get(alert, "text"));
	struct cbs_text pages = {};

	if (text)
		cbs_text_encode(&pages, text);
	if (json_integer_value(json_object_get(alert, "period")) < pages.n_pages)
		db_fail(&cli->db, "%1$u pages need a period of at least %1$u", pages.n_pages);
	if (!db_query_number(&cli->db,
			     "SELECT count(*) FROM area_cell JOIN cell USING (lac, ci) JOIN bsc ON bsc.name = cell.bsc"
			     " WHERE area_id = $1 AND cbsp IS NOT NULL",
			     DB_PARAMS(FIELD(alert, "area_id"))))
		db_fail(&cli->db, "area %s has no cell whose BSC has a cbsp address", FIELD(alert, "area_id"));
}

struct outcome {
	long cells, broadcasting, refused, unanswered, not_taken_up;
};

static struct outcome await_outcome(struct cli *cli, const char *number)
{
	struct outcome outcome = {};

	for (int i = 0; i < POLLS && db_ok(&cli->db) && (!i || outcome.unanswered || outcome.not_taken_up); i++) {
		PGresult *row;

		usleep(POLL_US);
		row = db_query(&cli->db,
			       "SELECT count(*), count(*) FILTER (WHERE state IN ('broadcasting', 'finished')),"
			       " count(*) FILTER (WHERE state = 'failed'), count(*) FILTER (WHERE state = 'sent'),"
			       " count(*) FILTER (WHERE state = 'waiting') FROM (" CELLS ") cells",
			       DB_PARAMS(number));
		if (row)
			outcome = (struct outcome){ db_number(row, 0, 0), db_number(row, 0, 1), db_number(row, 0, 2),
						    db_number(row, 0, 3), db_number(row, 0, 4) };
		PQclear(row);
	}
	return outcome;
}

static void report_outcome(struct cli *cli, json_t *alert)
{
	const char *number = FIELD(alert, "number");
	struct outcome outcome = await_outcome(cli, number);

	json_object_update_new(alert, json_pack("{sI sI}", "cells_total", (json_int_t)outcome.cells,
						"cells_broadcasting", (json_int_t)outcome.broadcasting));
	output_result(cli, json_incref(alert),
		      "Alert %1$s is on the air in %2$ld of %3$ld cells%4$s. See: vgcsctl alert show %1$s", number,
		      outcome.broadcasting, outcome.cells,
		      outcome.refused ? talloc_asprintf(cli->ctx, "; %ld refused it", outcome.refused) : "");
	if (!outcome.broadcasting && !outcome.refused)
		db_fail(&cli->db,
			"%s. It is stored, and goes out once that is mended, unless you run: vgcsctl alert stop %s",
			outcome.not_taken_up == outcome.cells
				? "no MSC has taken it up; one must be running, with 'cbsp' in its configuration"
			: outcome.unanswered ? "no BSC has answered"
					     : "no BSC has a CBSP link",
			number);
}

static enum status store(struct statement *statement, const char *sql)
{
	struct cli *cli = statement->cli;
	json_t *rows, *alert;

	db_run(&cli->db, "BEGIN", DB_NO_PARAMS);
	rows = statement_execute(statement, "%s RETURNING *", sql);
	alert = json_array_get(rows, 0);
	if (!alert)
		db_fail(&cli->db, "no such alert is being broadcast");
	check_alert(cli, alert);
	if (db_run(&cli->db, "COMMIT", DB_NO_PARAMS))
		report_outcome(cli, alert);
	json_decref(rows);
	return STATUS_DONE;
}

static enum status run_send(struct cli *cli, char **args)
{
	struct statement statement;

	statement_begin(&statement, cli, &alert_table);
	args[0] = talloc_asprintf(cli->ctx, "area_id=%s", args[0]);
	if (!statement_take_pairs(&statement, args, statement_assign))
		return STATUS_USAGE;
	return store(&statement, talloc_asprintf(cli->ctx, "INSERT INTO alert (%s) VALUES (%s)", statement.names,
						 statement.values));
}

static enum status run_replace(struct cli *cli, char **args)
{
	static const char *const fixed[] = { "area_id=", "message_id=", "message_code=", "scope=" };
	struct statement statement;

	for (char **pair = args + 1; *pair; pair++) {
		for (size_t i = 0; i < ARRAY_SIZE(fixed); i++) {
			if (!strncasecmp(*pair, fixed[i], strlen(fixed[i])))
				return cli_error(STATUS_USAGE,
						 "with another %s it is another alert: stop this one, and send that",
						 fixed[i]);
		}
	}
	statement_begin(&statement, cli, &alert_table);
	if (!(args = statement_take_key(&statement, args)) || !statement_take_pairs(&statement, args, statement_assign))
		return STATUS_USAGE;
	/* The BSC finds the old one by its identifier, which would else follow the warning type. */
	return store(&statement,
		     talloc_asprintf(cli->ctx,
				     "UPDATE alert SET (%s, update_number, sent, message_id) = (%s, (update_number + "
				     "1) %% 16, now(), coalesce(message_id,"
				     " 4351 + array_position('{earthquake,tsunami,earthquake-and-tsunami,test,other}', "
				     "warning_type)))"
				     " WHERE %s AND stopped IS NULL",
				     statement.names, statement.values, statement.where));
}

static enum status run_stop(struct cli *cli, char **args)
{
	if (!is_alert_number(args[0]))
		return STATUS_USAGE;
	if (db_query_number(&cli->db,
			    "UPDATE alert SET stopped = now() WHERE number = $1 AND stopped IS NULL RETURNING number",
			    DB_PARAMS(args[0])))
		output_result(cli, json_pack("{ss}", "done", "stop"), "Alert %s is being stopped.", args[0]);
	else
		db_fail(&cli->db, "no such alert is being broadcast");
	return STATUS_DONE;
}

static enum status run_list(struct cli *cli, char **args)
{
	output_table(cli, query_json(cli, SUMMARY " ORDER BY number", DB_NO_PARAMS));
	return STATUS_DONE;
}

static enum status run_show(struct cli *cli, char **args)
{
	json_t *alerts, *cells;

	if (!is_alert_number(args[0]))
		return STATUS_USAGE;
	alerts = query_json(cli, "SELECT * FROM alert WHERE number = $1", DB_PARAMS(args[0]));
	cells = query_json(cli, CELLS, DB_PARAMS(args[0]));
	if (!json_array_size(alerts)) {
		db_fail(&cli->db, "there is no alert %s", args[0]);
	} else if (cli->json) {
		json_object_set(json_array_get(alerts, 0), "cells", cells);
		output_json(json_incref(json_array_get(alerts, 0)));
	} else {
		output_record(cli, json_incref(json_array_get(alerts, 0)));
		putchar('\n');
		output_table(cli, json_incref(cells));
	}
	json_decref(alerts);
	json_decref(cells);
	return STATUS_DONE;
}

const struct command alert_commands[] = {
	{ "alert send", "AREA COLUMN=VALUE...",
	  "broadcast text=TEXT or warning_type=TYPE; the other columns are those of a call-alert", NEEDS_REGISTER,
	  run_send },
	{ "alert list", "", "list the alerts", NEEDS_REGISTER, run_list },
	{ "alert show", "NUMBER", "show one, with the result in each cell", NEEDS_REGISTER, run_show },
	{ "alert replace", "NUMBER COLUMN=VALUE...", "change one, under the next update number", NEEDS_REGISTER,
	  run_replace },
	{ "alert stop", "NUMBER", "stop one", NEEDS_REGISTER, run_stop },
	{},
};
