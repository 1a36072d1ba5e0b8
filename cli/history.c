/* The call records. Each MSC writes its own, and a call is the anchor's together with those of its relays. */
#include <string.h>

#include "cli/audio.h"
#include "cli/confirmations.h"
#include "cli/history_page.h"
#include "cli/history_sql.h"
#include "cli/output.h"

/* clang-format off */
#define PARTS "FROM call_record part WHERE " IS_PART_OF("part", "call")
#define JOINED_PARTS "FROM call_record call JOIN call_record part ON " IS_PART_OF("part", "call")
#define ITS_ANCHOR "FROM call_record whole WHERE whole.role = 'anchor' AND " IS_PART_OF("call", "whole")
#define GATHER(column) "ARRAY(SELECT unnest(" column ") " PARTS ") AS " column
#define MS_INTO_CALL(time) "(extract(epoch FROM " time " - call.started) * 1000)::bigint"
/* A relay asks the anchor in the same way, whether for the originator or for its operator. */
#define CAUSE_OF_CALL "coalesce((SELECT min(part.cause) " PARTS " AND part.cause = 'terminated by the operator'" \
	" AND call.cause = 'terminated by the originator'), call.cause)"
/* "90m" is so long ago. */
#define MOMENT(text) "CASE WHEN " text " ~ '^[0-9]{1,6}[smhd]$' THEN now() - " text "::interval ELSE " text "::timestamptz END"

/* A relay's record stands alone if its call never reached the anchor. */
static const char list_query[] =
	"SELECT number, " TIME("started") ", service, reference, msc, originator, setup_ms,"
	" extract(epoch FROM ended - started)::integer AS seconds, (SELECT sum(cells_reached) " PARTS ") AS cells,"
	" (SELECT sum(cardinality(cells_missed)) " PARTS ") AS missed, " CAUSE_OF_CALL " AS cause FROM ("
	"SELECT * FROM call_record call WHERE ($1::integer IS NULL OR reference = $1)"
	" AND ($3::text IS NULL OR ended >= " MOMENT("$3") ") AND ($4::text IS NULL OR started <= " MOMENT("$4") ")"
	" AND ($5::text IS NULL OR EXISTS (SELECT " PARTS " AND (part.originator = $5 OR $5 = ANY (part.talkers))))"
	" AND ($6::text IS NULL OR strpos(lower(" CAUSE_OF_CALL "), lower($6)) > 0)"
	" AND (role = 'anchor' OR NOT EXISTS (SELECT " ITS_ANCHOR ")) ORDER BY started DESC LIMIT $2) call ORDER BY call.started";

static const char call_query[] =
	"SELECT number, service, reference, msc, role, priority, originator, " TIME("started") ", " TIME("ended") ","
	" setup_ms, (SELECT sum(cells_reached) " PARTS ") AS cells_reached, " GATHER("cells_missed") ", "
	GATHER("talkers") ", dispatchers, " CAUSE_OF_CALL " AS cause,"
	" (SELECT min(whole.number) " ITS_ANCHOR " AND call.role = 'relay') AS part_of FROM call_record call WHERE number = $1";

static const char events_query[] =
	"SELECT " MS_INTO_CALL("part.started") " + (event->>0)::bigint AS ms, part.msc, event->>1 AS event " JOINED_PARTS
	", json_array_elements(part.events) WITH ORDINALITY e (event, n) WHERE call.number = $1 ORDER BY 1, part.role, 2, n";

static const char parts_query[] =
	"SELECT part.msc, part.role, part.cells_reached, " MS_INTO_CALL("part.started") " + coalesce(part.setup_ms, 0)"
	" AS from_ms, " MS_INTO_CALL("part.ended") " AS to_ms " JOINED_PARTS " WHERE call.number = $1 ORDER BY 2, 1, 4";

static const char names_query[] =
	"WITH parts AS (SELECT part.* " JOINED_PARTS " WHERE call.number = $1)"
	"SELECT coalesce(json_object_agg(id, name), '{}') AS names FROM ("
	"SELECT imsi, name FROM subscriber WHERE imsi IN (SELECT unnest(talkers || originator) FROM parts)"
	" UNION SELECT service || ' ' || reference, name FROM group_call JOIN parts USING (service, reference)"
	" UNION SELECT lac || '/' || ci, name FROM cell) named (id, name)";
/* clang-format on */

static enum status run_list(struct cli *cli, char **args)
{
	enum {
		LAST,
		SINCE,
		UNTIL,
		IMSI,
		CAUSE,
		N_FILTERS
	};
	static const char *const names[N_FILTERS] = { "last=", "since=", "until=", "imsi=", "cause=" };
	const char *reference = NULL, *values[N_FILTERS] = {};

	for (; *args; args++) {
		int i = 0;

		while (i < N_FILTERS && strncmp(*args, names[i], strlen(names[i])) != 0)
			i++;
		if (i < N_FILTERS)
			values[i] = *args + strlen(names[i]);
		else if (is_digits(*args, 1, ASCI_REFERENCE_DIGITS))
			reference = *args;
		else
			return cli_error(STATUS_USAGE,
					 "'%s' is not a reference, last=, since=, until=, imsi= or cause=", *args);
	}
	if (values[LAST] && !is_digits(values[LAST], 1, 9))
		return cli_error(STATUS_USAGE, "last= takes a number");
	if (values[IMSI] && !is_digits(values[IMSI], 6, IMSI_SIZE - 1))
		return cli_error(STATUS_USAGE, "an IMSI has 6 to 15 digits");
	/* PostgreSQL would read 01.02.2026 as in January. */
	for (int i = SINCE; i <= UNTIL; i++) {
		if (values[i] && strchr("./", values[i][strspn(values[i], "0123456789")] ?: '-'))
			return cli_error(STATUS_USAGE, "write a date as 2026-05-31, or how long ago as 90m, 2h or 7d");
	}
	/* Who asks for a span of time wants all of it. */
	values[LAST] = values[LAST] ?: values[SINCE] ? NULL : "20";
	output_table(cli, query_json(cli, list_query,
				     DB_PARAMS(reference, values[LAST], values[SINCE], values[UNTIL], values[IMSI],
					       values[CAUSE])));
	return STATUS_DONE;
}

static void print_page(struct cli *cli, const json_t *call, const char *number)
{
	json_t *parts = query_json(cli, parts_query, DB_PARAMS(number));
	json_t *names = query_json(cli, names_query, DB_PARAMS(number));

	if (db_ok(&cli->db))
		history_page_print(cli, call, parts, json_object_get(json_array_get(names, 0), "names"));
	json_decref(parts);
	json_decref(names);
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

static void print_list(const char *title, json_t *rows)
{
	if (json_array_size(rows))
		printf("\n%s\n", title);
	print_table(stdout, json_incref(rows));
}

static void print_call(struct cli *cli, json_t *call, const char *number)
{
	json_t *lists = json_pack("{so so so so}", "events", query_json(cli, events_query, DB_PARAMS(number)),
				  "confirmations", confirmations_of_call(cli, number), "unmatched_confirmations",
				  confirmations_near_call(cli, number), "recorded", audio_speakers(cli, number));

	if (json_is_null(json_object_get(call, "part_of")))
		json_object_del(call, "part_of");
	if (cli->json || cli->html)
		json_object_update(call, lists);
	if (cli->html)
		print_page(cli, call, number);
	else if (db_ok(&cli->db))
		output_record(cli, json_incref(call));
	if (!cli->json && !cli->html) {
		print_timeline(cli, json_object_get(lists, "events"));
		print_list("Recorded", json_object_get(lists, "recorded"));
		print_list("Confirmed by", json_object_get(lists, "confirmations"));
		print_list("Reports of about this time that match no call",
			   json_object_get(lists, "unmatched_confirmations"));
	}
	json_decref(lists);
}

static enum status run_show(struct cli *cli, char **args)
{
	json_t *calls;

	if (!is_digits(args[0], 1, 18))
		return cli_error(STATUS_USAGE, "'%s' is not a record's number", args[0]);
	calls = query_json(cli, call_query, DB_PARAMS(args[0]));
	if (json_array_size(calls))
		print_call(cli, json_array_get(calls, 0), args[0]);
	else
		db_fail(&cli->db, "there is no record %s", args[0]);
	json_decref(calls);
	return STATUS_DONE;
}

static enum status run_prune(struct cli *cli, char **args)
{
	/* Their recordings go too, and their reports, which would otherwise pass for those of calls that never were. */
	if (is_digits(args[0], 1, 5))
		db_run(&cli->db,
		       "WITH speech AS (DELETE FROM recording USING call_record call WHERE ended < now() - "
		       "make_interval(days => $1)"
		       " AND (recording.run, recording.serial) = (call.run, call.serial)) DELETE FROM confirmation "
		       "WHERE received < now() - make_interval(days => $1)",
		       DB_PARAMS(args[0]));
	return cli_prune(cli, args[0], "records", "call_record WHERE ended");
}

const struct command history_commands[] = {
	{ "history show", "NUMBER", "show one call with its timeline, and who has confirmed it", NEEDS_REGISTER,
	  run_show },
	{ "history confirmations", "[unmatched] [last=100]",
	  "list the radios' last reports, or those that match no call", NEEDS_REGISTER, run_confirmations },
	{ "history audio", "NUMBER FILE.wav", "write a call's recording to a new file, and list who is heard when",
	  NEEDS_REGISTER, run_audio },
	{ "history keep-audio", "[days=30] [megabytes=1000]",
	  "show or set how long recordings are kept, and how much of them", NEEDS_REGISTER, run_keep_audio },
	{ "history prune", "DAYS", "remove the records of calls that ended more than so long ago", NEEDS_REGISTER,
	  run_prune },
	{ "history", "[REFERENCE] [last=20] [since=TIME] [until=TIME] [imsi=IMSI] [cause=TEXT]",
	  "list the last calls; a TIME is like 2026-05-31T14:30, or 90m, 2h or 7d ago", NEEDS_REGISTER, run_list },
	{},
};
