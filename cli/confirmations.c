#include "cli/confirmations.h"

#include <string.h>

#include "cli/history_sql.h"
#include "cli/output.h"

/* clang-format off */
#define BEGAN "(c.ended - c.duration_ms * interval '1 ms')"
/* A report takes some time from the radio to us, and the servers' clocks differ. */
#define OVERLAPS(call) \
	call ".started <= c.ended + interval '5 s' AND " call ".ended >= " BEGAN " - interval '5 s'"
#define ITS_CALL \
	"(SELECT number FROM call_record r WHERE r.reference = c.reference AND " OVERLAPS("r") \
	" ORDER BY r.role, least(r.ended, c.ended) - greatest(r.started, " BEGAN ") DESC LIMIT 1)"
#define COLUMNS \
	"c.imsi, (SELECT name FROM subscriber WHERE imsi = c.imsi), functional_number, c.role," \
	" round(duration_ms / 1000.0, 1) AS seconds, coalesce(nullif(concat_ws(', '," \
	" CASE WHEN c.cause & 1 > 0 THEN 'switched off' END, CASE WHEN c.cause & 2 > 0 THEN 'radio failure' END," \
	" CASE WHEN c.cause & 16 > 0 THEN 'the user left' END," \
	" CASE WHEN c.cause & ~19 > 0 THEN 'cause 0x' || to_hex(c.cause) END), ''), 'normal') AS ended_by, cell, " \
	TIME("received")

/* The record may be a relay's, whose reports are the anchor's. */
static const char of_call_query[] =
	"SELECT " COLUMNS " FROM call_record asked JOIN call_record call ON " IS_PART_OF("asked", "call")
	" JOIN confirmation c ON c.reference = call.reference AND c.ended >= call.started - interval '5 s'"
	" AND " OVERLAPS("call") " WHERE asked.number = $1 AND call.number = " ITS_CALL " ORDER BY c.role DESC, c.received";

static const char near_call_query[] =
	"SELECT c.reference, " COLUMNS " FROM call_record call JOIN confirmation c"
	" ON c.received BETWEEN call.started AND call.ended + interval '1 day'"
	" AND (c.reference = call.reference AND c.received < call.ended + interval '1 hour' OR " OVERLAPS("call") ")"
	" WHERE call.number = $1 AND " ITS_CALL " IS NULL ORDER BY c.received";

static const char list_query[] =
	"SELECT call, reference, " COLUMNS " FROM (SELECT * FROM (SELECT *, " ITS_CALL " AS call FROM confirmation c) c"
	" WHERE call IS NULL OR NOT $1 ORDER BY received DESC LIMIT $2) c ORDER BY c.received";
/* clang-format on */

json_t *confirmations_of_call(struct cli *cli, const char *number)
{
	return query_json(cli, of_call_query, DB_PARAMS(number));
}

json_t *confirmations_near_call(struct cli *cli, const char *number)
{
	return query_json(cli, near_call_query, DB_PARAMS(number));
}

enum status run_confirmations(struct cli *cli, char **args)
{
	const char *only_unmatched = "false", *last = "100";

	for (; *args; args++) {
		if (!strcmp(*args, "unmatched"))
			only_unmatched = "true";
		else if (!strncmp(*args, "last=", 5) && is_digits(*args + 5, 1, 9))
			last = *args + 5;
		else
			return cli_error(STATUS_USAGE, "'%s' is neither unmatched nor last=NUMBER", *args);
	}
	output_table(cli, query_json(cli, list_query, DB_PARAMS(only_unmatched, last)));
	return STATUS_DONE;
}
