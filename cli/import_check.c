/* The register's rules, said again as queries that name the line and the cause. */
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "cli/import.h"
#include "cli/tables.h"

/* Rows whose columns repeat those of an earlier line. */
#define REPEATS(table, columns, what) \
	"SELECT line, format('" what " is already on line %s', first) FROM (SELECT line, min(line) OVER" \
	" (PARTITION BY " columns ") AS first FROM new_" table " WHERE (" columns \
	") IS NOT NULL) r WHERE line <> first"

/* Rows of which `value` is no `target` of the other table. */
#define MISSING(table, value, other, target, message) \
	"SELECT line, format(" message ") FROM new_" table " r WHERE NOT EXISTS (SELECT FROM new_" other \
	" o WHERE (" target ") = (" value "))"

/* What the register has already must pass, so that an export can be imported. */
#define IS_NEW(table, columns) " AND (" columns ") NOT IN (SELECT " columns " FROM " table ")"
#define UNUSABLE_POINT_CODE(table) \
	"SELECT line, format('point_code %s " POINT_CODE_IS_UNUSABLE "', point_code) FROM new_" table \
	" WHERE point_code NOT BETWEEN 1 AND " OSMO_STRINGIFY_VAL(LARGEST_POINT_CODE) \
		IS_NEW(table, "name, point_code")

static const struct check {
	const char *file;
	bool is_warning;
	const char *query;
} checks[] = {
	{ "mscs.csv", false, REPEATS("msc", "point_code", "this point code") },
	{ "mscs.csv", false, REPEATS("msc", "sip_uri", "this SIP URI") },
	{ "mscs.csv", false, UNUSABLE_POINT_CODE("msc") },
	{ "mscs.csv", false,
	  "SELECT line, 'gt_via needs a number, which is the global title' FROM new_msc"
	  " WHERE gt_via IS NOT NULL AND number IS NULL" },
	{ "mscs.csv", false,
	  "SELECT line, format('gt_via %s " POINT_CODE_IS_UNUSABLE "', gt_via) FROM new_msc"
	  " WHERE gt_via NOT BETWEEN 1 AND " OSMO_STRINGIFY_VAL(LARGEST_POINT_CODE) },
	{ "bscs.csv", false, UNUSABLE_POINT_CODE("bsc") },
	{ "bscs.csv", false, REPEATS("bsc", "point_code", "this point code") },
	{ "bscs.csv", false,
	  "SELECT b.line, format('MSC %s has this point code', m.name) FROM new_bsc b JOIN new_msc m USING "
	  "(point_code)" },
	{ "bscs.csv", false, MISSING("bsc", "r.msc", "msc", "o.name", "'MSC %s is not in mscs.csv', msc") },
	{ "cells.csv", false, MISSING("cell", "r.bsc", "bsc", "o.name", "'BSC %s is not in bscs.csv', bsc") },
	{ "areas.csv", false,
	  MISSING("area_cell", "r.lac, r.ci", "cell", "o.lac, o.ci",
		  "'cell %s/%s is not in cells.csv%s', lac, ci, ', nor any up to ' || range_end") },
	{ "calls.csv", false,
	  MISSING("group_call", "r.area_id", "area_cell", "o.area_id", "'area %s is not in areas.csv', area_id") },
	{ "calls.csv", false,
	  MISSING("group_call", "r.anchor", "msc", "o.name", "'MSC %s is not in mscs.csv', anchor") },
	{ "calls.csv", false,
	  "SELECT line, format('area and group make the reference %s, which has more than 8 digits',"
	  " call_reference(area_id, group_id)) FROM new_group_call WHERE call_reference(area_id, group_id) > "
	  "99999999" },
	{ "calls.csv", false,
	  "SELECT b.line, format('the reference %s is also that of area %s with group %s on line %s',"
	  " call_reference(a.area_id, a.group_id), a.area_id, a.group_id, a.line)"
	  " FROM new_group_call a JOIN new_group_call b ON a.service = b.service AND a.line < b.line"
	  " AND call_reference(a.area_id, a.group_id) = call_reference(b.area_id, b.group_id)"
	  " WHERE (a.area_id, a.group_id) <> (b.area_id, b.group_id)" },
	{ "calls.csv", false,
	  "SELECT b.line, format('a mobile cannot tell group %s from group %s on line %s', b.group_id, a.group_id, "
	  "a.line)"
	  " FROM new_group_call a JOIN new_group_call b ON (a.service, a.area_id, a.group_id::integer) ="
	  " (b.service, b.area_id, b.group_id::integer) AND a.line < b.line AND a.group_id <> b.group_id" },
	{ "calls.csv", false,
	  "WITH overlap AS MATERIALIZED (SELECT DISTINCT ON (1, 2) a.area_id AS one, b.area_id AS other, lac, ci"
	  " FROM new_area_cell a JOIN new_area_cell b USING (lac, ci)"
	  " WHERE a.originating AND b.originating AND a.area_id <> b.area_id ORDER BY 1, 2, 3, 4)"
	  "SELECT b.line, format('cell %s/%s would start group %s both here and in area %s on line %s;"
	  " in areas.csv, set originating to no for one of them', lac, ci, b.group_id, a.area_id, a.line)"
	  " FROM overlap JOIN new_group_call a ON a.area_id = one JOIN new_group_call b ON b.area_id = other"
	  " AND a.service = b.service AND a.group_id::integer = b.group_id::integer AND a.line < b.line" },
	{ "members.csv", false,
	  MISSING("member", "r.imsi", "subscriber", "o.imsi", "'IMSI %s is not in subscribers.csv', imsi") },
	{ "members.csv", false,
	  "WITH groups AS (SELECT DISTINCT service, group_id FROM new_group_call), odd AS (SELECT service, group_id,"
	  " min(line) AS line FROM new_member GROUP BY 1, 2)"
	  "SELECT line, format('group %s is %s in calls.csv, and leading zeros count: format both columns as text',"
	  " m.group_id, g.group_id) FROM odd m JOIN groups g ON (g.service, g.group_id::integer) ="
	  " (m.service, m.group_id::integer) WHERE (m.service, m.group_id) NOT IN (TABLE groups) AND NOT"
	  " ((m.service, m.group_id) IN (SELECT service, group_id FROM member) AND (g.service, g.group_id) IN"
	  " (SELECT service, group_id FROM group_call) AND (m.service, m.group_id) NOT IN"
	  " (SELECT service, group_id FROM group_call))" },
	{ "call_dispatchers.csv", false,
	  MISSING("call_dispatcher", "r.dispatcher", "dispatcher", "o.name",
		  "'dispatcher %s is not in dispatchers.csv', dispatcher") },
	{ "call_dispatchers.csv", false,
	  MISSING("call_dispatcher", "r.service, r.area_id, r.group_id", "group_call",
		  "o.service, o.area_id, o.group_id",
		  "'%s group %s in area %s is not in calls.csv', service, group_id, area_id") },
	{ "group_keys.csv", false,
	  "SELECT line, 'key or opc is missing, and the register has none to keep; export with --with-secrets'"
	  " FROM new_group_key WHERE key IS NULL OR opc IS NULL" },
	{ "group_keys.csv", false,
	  MISSING("group_key", "r.service, r.group_id", "group_call", "o.service, o.group_id",
		  "'no call in calls.csv has %s group %s', service, group_id") },
	{ "group_keys.csv", true,
	  "SELECT min(line), 'osmo-bsc ignores group keys: in its cells these calls are not ciphered'"
	  " FROM new_group_key HAVING count(*) > 0" },
	{ "bscs.csv", false, REPEATS("bsc", "cbsp", "this cbsp address") },
	{ "call_alerts.csv", false,
	  "SELECT line, 'give either text or warning_type' FROM new_call_alert WHERE (text IS NULL) = (warning_type IS "
	  "NULL)" },
	{ "calls.csv", false,
	  MISSING("group_call", "r.alert", "call_alert", "o.name",
		  "'alert %s is not in call_alerts.csv', alert") " AND alert IS NOT NULL" },
	{ "dispatchers.csv", true,
	  "SELECT line, 'without a source or a password, this dispatcher cannot dial in'"
	  " FROM new_dispatcher WHERE source IS NULL AND password IS NULL" },
	{ "mscs.csv", true,
	  "WITH link AS (SELECT DISTINCT anchor, b.msc AS relay FROM (SELECT DISTINCT area_id, anchor FROM "
	  "new_group_call) c"
	  " JOIN new_area_cell USING (area_id) JOIN new_cell USING (lac, ci) JOIN new_bsc b ON b.name = bsc"
	  " WHERE anchor <> b.msc) SELECT line, 'without a sip_uri, this MSC cannot share its calls with the others'"
	  " FROM new_msc WHERE sip_uri IS NULL AND EXISTS (SELECT FROM link WHERE name IN (anchor, relay))" },
};

static const char *path_of(const struct folder_file *files, const char *name)
{
	size_t i = 0;

	while (strcmp(tables[i].file, name) != 0)
		i++;
	return files[i].path;
}

static void run_one_check(struct db *db, const struct folder_file *files, const struct check *check,
			  struct problems *problems)
{
	const char *path = path_of(files, check->file);
	char *sql = talloc_asprintf(NULL, "%s ORDER BY 1", check->query);
	PGresult *rows;

	show_progress("Checking %s", check->file);
	rows = db_query(db, sql, DB_NO_PARAMS);
	for (int i = 0; i < PQntuples(rows); i++)
		(check->is_warning ? problem_warning : problem_error)(problems, path, db_number(rows, i, 0), "%s",
								      db_text(rows, i, 1));
	PQclear(rows);
	talloc_free(sql);
}

void import_check(struct db *db, const struct folder_file *files, struct problems *problems)
{
	for (const struct table *table = tables; table < tables + n_tables; table++) {
		char *query =
			talloc_asprintf(NULL,
					"SELECT line, format('the same %2$s is already on line %%s', first) FROM"
					" (SELECT line, min(line) OVER (PARTITION BY %2$s) AS first FROM new_%1$s) r"
					" WHERE line <> first",
					table->sql_name, table->key);

		run_one_check(db, files, &(struct check){ table->file, false, query }, problems);
		talloc_free(query);
	}
	for (size_t i = 0; i < ARRAY_SIZE(checks); i++)
		run_one_check(db, files, &checks[i], problems);
}
