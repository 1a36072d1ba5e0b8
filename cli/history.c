/* The call records. Each MSC writes its own, and a call is the anchor's together with those of its relays. */
#include <string.h>

#include "cli/output.h"

#define TIME(column) "to_char(" column ", 'YYYY-MM-DD\"T\"HH24:MI:SS.MSTZH:TZM')"
/* Clocks differ a little, so the parts of a call are those that overlap in time. */
#define IS_PART_OF(part, call) \
	"(" part ".service, " part ".reference) = (" call ".service, " call ".reference) AND (" part ".number = " call \
	".number OR (" part ".role = 'relay' AND " call ".role = 'anchor' AND " part ".started + (" part \
	".ended - " part ".started) / 2 BETWEEN " call ".started AND " call ".ended))"
#define PARTS "FROM call_record part WHERE " IS_PART_OF("part", "call")
#define GATHER(column) "ARRAY(SELECT unnest(" column ") " PARTS ") AS " column

static enum status run_list(struct cli *cli, char **args)
{
	const char *reference = NULL, *last = "20";

	for (; *args; args++) {
		if (!strncmp(*args, "last=", 5) && is_digits(*args + 5, 1, 9))
			last = *args + 5;
		else if (is_digits(*args, 1, ASCI_REFERENCE_DIGITS))
			reference = *args;
		else
			return cli_error(STATUS_USAGE, "'%s' is neither a reference nor last=NUMBER", *args);
	}
	/* A relay's record stands alone if its call never reached the anchor. */
	output_table(cli,
		     query_json(cli,
				"SELECT number, " TIME(
					"started") " AS started, service, reference, msc, originator, setup_ms,"
						   " extract(epoch FROM ended - started)::integer AS seconds, (SELECT "
						   "sum(cells_reached) " PARTS ") AS cells,"
						   " (SELECT sum(cardinality(cells_missed)) " PARTS ") AS missed, cause"
						   " FROM (SELECT * FROM call_record own WHERE ($1::integer IS NULL OR "
						   "reference = $1) AND (role = 'anchor' OR NOT EXISTS"
						   "  (SELECT FROM call_record whole WHERE whole.role = 'anchor' "
						   "AND " IS_PART_OF("own", "whole") "))"
										     "  ORDER BY started DESC LIMIT "
										     "$2) call ORDER BY call.started",
				DB_PARAMS(reference, last)));
	return STATUS_DONE;
}

static void print_timeline(struct cli *cli, const json_t *events)
{
	json_t *event;
	size_t i;

	putchar('\n');
	json_array_foreach(events, i, event)
		printf("%9.3f s %s %-10s %s\n", json_integer_value(json_object_get(event, "ms")) / 1000.0,
		       !i				  ? "┬"
		       : i + 1 == json_array_size(events) ? "┴"
							  : "┼",
		       FIELD(event, "msc"), FIELD(event, "event"));
}

static enum status run_show(struct cli *cli, char **args)
{
	json_t *calls, *call, *events;

	if (!is_digits(args[0], 1, 18))
		return cli_error(STATUS_USAGE, "'%s' is not a record's number", args[0]);
	calls = query_json(
		cli,
		"SELECT number, service, reference, msc, role, priority, originator, " TIME(
			"started") " AS started, " TIME("ended") " AS ended, setup_ms, (SELECT "
								 "sum(cells_reached) " PARTS
								 ") AS cells_reached, " GATHER(
									 "cells_missed") ", " GATHER("talkers") ", "
														"dispat"
														"chers,"
														" cause"
														" FROM "
														"call_"
														"record"
														" call "
														"WHERE "
														"number"
														" = $1",
		DB_PARAMS(args[0]));
	events = query_json(
		cli,
		"SELECT (extract(epoch FROM part.started - call.started) * 1000)::bigint + (event->>0)::bigint AS ms,"
		" part.msc, event->>1 AS event FROM call_record call JOIN call_record part ON " IS_PART_OF(
			"part", "call") ","
					" json_array_elements(part.events) WITH ORDINALITY e (event, n) WHERE "
					"call.number = $1 ORDER BY 1, part.role, 2, n",
		DB_PARAMS(args[0]));
	call = json_array_get(calls, 0);
	if (!call)
		db_fail(&cli->db, "there is no record %s", args[0]);
	if (call && cli->json)
		json_object_set(call, "events", events);
	if (call)
		output_record(cli, json_incref(call));
	if (call && !cli->json)
		print_timeline(cli, events);
	json_decref(events);
	json_decref(calls);
	return STATUS_DONE;
}

static enum status run_prune(struct cli *cli, char **args)
{
	long removed;

	if (!is_digits(args[0], 1, 5))
		return cli_error(STATUS_USAGE, "'%s' is not a number of days", args[0]);
	removed = db_query_number(
		&cli->db,
		"WITH gone AS (DELETE FROM call_record WHERE ended < now() - make_interval(days => $1) RETURNING 1)"
		"SELECT count(*) FROM gone",
		DB_PARAMS(args[0]));
	if (db_ok(&cli->db))
		output_result(cli, json_pack("{sI}", "removed", (json_int_t)removed), "Removed %ld records.", removed);
	return STATUS_DONE;
}

const struct command history_commands[] = {
	{ "history show", "NUMBER", "show one call with its timeline", NEEDS_REGISTER, run_show },
	{ "history prune", "DAYS", "remove the records of calls that ended more than so long ago", NEEDS_REGISTER,
	  run_prune },
	{ "history", "[REFERENCE] [last=20]", "list the last calls", NEEDS_REGISTER, run_list },
	{},
};
