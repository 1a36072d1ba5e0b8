#include "gcr/marks.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>

static const struct value_string role_names[] = {
	{ GCR_ROLE_NONE, "" }, { GCR_ROLE_ANCHOR, "anchor" }, { GCR_ROLE_RELAY, "relay" }, {}
};

void marks_put(struct keymap *marks, const struct gcr_mark *mark)
{
	struct gcr_mark *copy = talloc_memdup(marks, mark, sizeof(*mark));

	talloc_free(keymap_get(marks, call_ref_key(copy->ref)));
	keymap_put(marks, call_ref_key(copy->ref), copy);
}

void marks_apply(struct keymap *marks, const struct gcr_mark *mark)
{
	uint64_t key = call_ref_key(mark->ref);

	if (mark->role != GCR_ROLE_NONE) {
		marks_put(marks, mark);
		return;
	}
	talloc_free(keymap_get(marks, key));
	keymap_remove(marks, key);
}

void mark_add_dispatcher(struct gcr_mark *mark, const char *name)
{
	size_t len = strlen(mark->dispatchers), room = sizeof(mark->dispatchers) - len;

	if (strlen(name) + sizeof(",,") <= room)
		snprintf(mark->dispatchers + len, room, ",%s,", name);
}

bool mark_has_dispatcher(const struct gcr_mark *mark, const char *name)
{
	char wanted[GCR_NAME_SIZE + 2];

	snprintf(wanted, sizeof(wanted), ",%s,", name);
	return strstr(mark->dispatchers, wanted);
}

/* The record's ID stands for all that never changes in a call. */
bool marks_are_equal(const struct gcr_mark *a, const struct gcr_mark *b)
{
	return a->role == b->role && a->record.run == b->record.run && a->record.serial == b->record.serial &&
	       a->priority == b->priority && !strcmp(a->originator, b->originator) &&
	       !strcmp(a->dispatchers, b->dispatchers);
}

json_t *mark_to_json(const struct gcr_mark *mark)
{
	return json_pack("{ss si ss ss ss sb sI sI sI ss}", "service", asci_service_name(mark->ref.service),
			 "reference", mark->ref.number, "role", get_value_string(role_names, mark->role), "priority",
			 emlpp_name(mark->priority), "originator", mark->originator, "by_phone",
			 mark->originator_is_dispatcher, "run", (json_int_t)mark->record.run, "serial",
			 (json_int_t)mark->record.serial, "started_us", (json_int_t)mark->started_us, "dispatchers",
			 mark->dispatchers);
}

bool mark_from_json(struct gcr_mark *mark, json_t *json)
{
	const char *service, *role, *priority, *originator;
	json_int_t run, serial, started_us;
	int reference, by_phone;

	if (json_unpack(json, "{ss si ss ss ss sb sI sI sI}", "service", &service, "reference", &reference, "role",
			&role, "priority", &priority, "originator", &originator, "by_phone", &by_phone, "run", &run,
			"serial", &serial, "started_us", &started_us) < 0 ||
	    get_string_value(asci_service_names, service) < 0 || get_string_value(role_names, role) < 0 ||
	    get_string_value(emlpp_names, priority) < 0)
		return false;
	*mark = (struct gcr_mark){
		.ref = { get_string_value(asci_service_names, service), reference },
		.role = get_string_value(role_names, role),
		.priority = get_string_value(emlpp_names, priority),
		.originator_is_dispatcher = by_phone,
		.record = { run, serial },
		.started_us = started_us,
	};
	OSMO_STRLCPY_ARRAY(mark->originator, originator);
	OSMO_STRLCPY_ARRAY(mark->dispatchers, json_string_value(json_object_get(json, "dispatchers")));
	return true;
}

struct call_record *mark_to_record(const struct gcr_mark *mark, int64_t ended_us)
{
	struct call_record *record = call_record_alloc(mark->ref, mark->record);

	record->is_anchor = mark->role == GCR_ROLE_ANCHOR;
	record->priority = mark->priority;
	record->originator = mark->originator[0] ? talloc_strdup(record, mark->originator) : NULL;
	record->started_us = mark->started_us;
	record->ended_us = OSMO_MAX(ended_us, mark->started_us);
	/* The database knows these words, and lets the server's own record replace this one. */
	record->cause = "its server was lost";
	return record;
}

bool marks_write(struct db *db, const char *msc, int64_t run, const struct keymap *marks, bool complete)
{
	const struct gcr_mark *mark;
	json_t *rows = json_array();
	char *json, run_text[24];
	bool is_written;

	keymap_for_each(mark, marks)
		json_array_append_new(rows, mark_to_json(mark));
	json = json_dumps(rows, JSON_COMPACT);
	snprintf(run_text, sizeof(run_text), "%" PRId64, run);
	is_written = db_query_number(
		db,
		"WITH office AS (SELECT NOT EXISTS (SELECT FROM active_server WHERE msc = $1 AND run <> $4) AS "
		"is_ours),"
		" mark AS (SELECT * FROM office, json_to_recordset($2) AS (service text, reference integer, role text,"
		"  priority text, originator text, by_phone boolean, run bigint, serial bigint, started_us bigint) "
		"WHERE is_ours),"
		" over AS (DELETE FROM ongoing_call USING office WHERE is_ours AND msc = $1 AND CASE WHEN $3"
		"  THEN (service, reference) NOT IN (SELECT service, reference FROM mark WHERE role <> '')"
		"  ELSE (service, reference) IN (SELECT service, reference FROM mark WHERE role = '') END),"
		" going AS (INSERT INTO ongoing_call"
		"  (msc, service, reference, role, priority, originator, originator_is_dispatcher, run, serial, since)"
		"  SELECT $1, service, reference, role, nullif(priority, 'none'), nullif(originator, ''), by_phone, "
		"run, serial,"
		"  to_timestamp(started_us / 1e6) FROM mark WHERE role <> '' ON CONFLICT (msc, service, reference) DO "
		"UPDATE"
		"  SET (role, priority, originator, originator_is_dispatcher, run, serial, since) = (excluded.role,"
		"  excluded.priority, excluded.originator, excluded.originator_is_dispatcher, excluded.run, "
		"excluded.serial,"
		"  excluded.since)) SELECT is_ours::int FROM office",
		DB_PARAMS(msc, json, complete ? "t" : "f", run_text));
	free(json);
	json_decref(rows);
	return is_written;
}

struct keymap *marks_read(struct db *db, const char *msc)
{
	/* A mark of schema 7 names no record, so one is derived from it. */
	PGresult *rows = db_query(
		db,
		"SELECT service, reference, role, coalesce(priority, 'none'), originator, originator_is_dispatcher,"
		" coalesce(run, hashtextextended(msc || service || reference, 0)), coalesce(serial, us), us"
		" FROM ongoing_call, LATERAL (SELECT (extract(epoch FROM since) * 1e6)::bigint) t (us)"
		" WHERE msc = $1",
		DB_PARAMS(msc));
	struct keymap *marks = keymap_alloc(NULL);

	for (int i = 0; i < PQntuples(rows); i++) {
		struct gcr_mark mark = {
			.ref = { get_string_value(asci_service_names, db_text(rows, i, 0)), db_number(rows, i, 1) },
			.role = get_string_value(role_names, db_text(rows, i, 2)),
			.priority = get_string_value(emlpp_names, db_text(rows, i, 3)),
			.originator_is_dispatcher = db_flag(rows, i, 5),
			.record = { db_number(rows, i, 6), db_number(rows, i, 7) },
			.started_us = db_number(rows, i, 8),
		};

		OSMO_STRLCPY_ARRAY(mark.originator, db_text(rows, i, 4));
		marks_put(marks, &mark);
	}
	PQclear(rows);
	return marks;
}
