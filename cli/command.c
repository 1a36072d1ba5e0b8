#include "cli/command.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output.h"
#include "cli/problems.h"

enum status cli_error(enum status status, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = talloc_vasprintf(NULL, format, args);
	va_end(args);
	end_progress();
	fflush(stdout);
	fprintf(stderr, "vgcsctl: %s\n", make_printable(text));
	talloc_free(text);
	return status;
}

bool cli_parse_call(struct call_ref *ref, const char *service, const char *number)
{
	int found = get_string_value(asci_service_names, service);

	if (found < 0 || !is_digits(number, 1, ASCI_REFERENCE_DIGITS)) {
		cli_error(STATUS_USAGE, "'%s %s' is not vgcs or vbs and a number of 1 to 8 digits", service, number);
		return false;
	}
	*ref = (struct call_ref){ found, strtoul(number, NULL, 10) };
	return true;
}

void cli_write_new_file(struct cli *cli, const char *dir, const char *name, const char *text)
{
	const char *path = talloc_asprintf(cli->ctx, "%s/%s", dir, name);
	FILE *out = db_ok(&cli->db) ? fopen(path, "wx") : NULL;

	if (!out || fputs(text, out) < 0 || fflush(out) != 0)
		db_fail(&cli->db, "%s: %s", path, strerror(errno));
	if (out)
		fclose(out);
}

enum status cli_prune(struct cli *cli, const char *days, const char *what, const char *rows)
{
	long removed;

	if (!is_digits(days, 1, 5))
		return cli_error(STATUS_USAGE, "'%s' is not a number of days", days);
	removed = db_query_number(&cli->db,
				  talloc_asprintf(cli->ctx,
						  "WITH gone AS (DELETE FROM %s < now() - make_interval(days => $1)"
						  " RETURNING 1) SELECT count(*) FROM gone",
						  rows),
				  DB_PARAMS(days));
	if (db_ok(&cli->db))
		output_result(cli, json_pack("{sI}", "removed", (json_int_t)removed), "Removed %ld %s.", removed, what);
	return STATUS_DONE;
}
