#include "gcr/marks.h"

#include <stdio.h>
#include <stdlib.h>

#include <osmocom/core/talloc.h>

/* IMSIs and dispatchers' names have no character that JSON would escape. */
static char *marks_to_json(const struct keymap *marks)
{
	static const char *const roles[] = {
		[GCR_ROLE_NONE] = "", [GCR_ROLE_ANCHOR] = "anchor", [GCR_ROLE_RELAY] = "relay"
	};
	const struct gcr_mark *mark;
	const char *separator = "";
	char *json = NULL;
	size_t len;
	FILE *out = open_memstream(&json, &len);

	fputc('[', out);
	keymap_for_each(mark, marks) {
		fprintf(out,
			"%s{\"service\":\"%s\",\"reference\":%u,\"role\":\"%s\",\"priority\":\"%s\",\"originator\":\"%"
			"s\",\"by_phone\":%d}",
			separator, asci_service_name(mark->ref.service), mark->ref.number, roles[mark->role],
			emlpp_name(mark->priority), mark->originator, mark->originator_is_dispatcher);
		separator = ",";
	}
	fputc(']', out);
	fclose(out);
	return json;
}

void marks_write(struct db *db, const char *msc, const struct keymap *marks, bool complete)
{
	char *json = marks_to_json(marks);

	db_run(db,
	       "WITH mark AS (SELECT * FROM json_to_recordset($2)"
	       "  AS (service text, reference integer, role text, priority text, originator text, by_phone boolean)),"
	       " over AS (DELETE FROM ongoing_call WHERE msc = $1 AND CASE WHEN $3"
	       "  THEN (service, reference) NOT IN (SELECT service, reference FROM mark WHERE role <> '')"
	       "  ELSE (service, reference) IN (SELECT service, reference FROM mark WHERE role = '') END)"
	       "INSERT INTO ongoing_call (msc, service, reference, role, priority, originator, "
	       "originator_is_dispatcher)"
	       " SELECT $1, service, reference, role, nullif(priority, 'none'), nullif(originator, ''), by_phone"
	       " FROM mark WHERE role <> '' ON CONFLICT (msc, service, reference) DO UPDATE SET role = excluded.role,"
	       " priority = excluded.priority, originator = excluded.originator,"
	       " originator_is_dispatcher = excluded.originator_is_dispatcher",
	       DB_PARAMS(msc, json, complete ? "t" : "f"));
	free(json);
}

struct gcr_mark *marks_read(struct db *db, const char *msc)
{
	PGresult *rows =
		db_query(db,
			 "SELECT service, reference, coalesce(priority, 'none'), originator, originator_is_dispatcher"
			 " FROM ongoing_call WHERE msc = $1 AND role = 'anchor'",
			 DB_PARAMS(msc));
	struct gcr_mark *marks = talloc_array(NULL, struct gcr_mark, PQntuples(rows));

	for (int i = 0; i < PQntuples(rows); i++) {
		marks[i] = (struct gcr_mark){
			.ref = { get_string_value(asci_service_names, db_text(rows, i, 0)), db_number(rows, i, 1) },
			.role = GCR_ROLE_ANCHOR,
			.priority = get_string_value(emlpp_names, db_text(rows, i, 2)),
			.originator_is_dispatcher = db_flag(rows, i, 4),
		};
		OSMO_STRLCPY_ARRAY(marks[i].originator, db_text(rows, i, 3));
	}
	PQclear(rows);
	return marks;
}
