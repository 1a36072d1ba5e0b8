#include "gcr/alerts.h"

#include <osmocom/core/talloc.h>

/* 3GPP TS 23.041 9.4.1.2.2 */
#define FIRST_ETWS_MESSAGE_ID 4352

const struct value_string warning_type_names[] = {
	{ 0, "earthquake" }, { 1, "tsunami" }, { 2, "earthquake-and-tsunami" }, { 3, "test" }, { 4, "other" }, {},
};
const struct value_string alert_scope_names[] = {
	{ 0, "cell-immediate" }, { 1, "plmn" }, { 2, "location-area" }, { 3, "cell" }, {}
};
const struct value_string alert_category_names[] = { { 0, "high" }, { 1, "background" }, { 2, "normal" }, {} };

struct gcr_alert gcr_alert_from_row(const void *ctx, const PGresult *rows, int row)
{
	struct gcr_alert alert = {
		.text = talloc_strdup(ctx, db_text(rows, row, 0)),
		.message_id = db_number(rows, row, 2),
		.scope = get_string_value(alert_scope_names, db_text(rows, row, 3)),
		.category = get_string_value(alert_category_names, db_text(rows, row, 4)),
		.period = db_number(rows, row, 5),
		.broadcasts = db_number(rows, row, 6),
		.warning_s = db_number(rows, row, 7),
	};

	if (!alert.text)
		alert.warning_type = get_string_value(warning_type_names, db_text(rows, row, 1));
	if (!alert.text && !db_text(rows, row, 2))
		alert.message_id = FIRST_ETWS_MESSAGE_ID + alert.warning_type;
	return alert;
}

void gcr_alert_results_write(struct db *db, const char *json)
{
	db_run(db,
	       "INSERT INTO alert_cell SELECT * FROM json_populate_recordset(NULL::alert_cell, $1)"
	       " WHERE number IN (SELECT number FROM alert) ON CONFLICT (number, lac, ci) DO UPDATE"
	       " SET (update_number, state, cause, broadcasts) = (excluded.update_number, excluded.state, "
	       "excluded.cause, excluded.broadcasts)",
	       DB_PARAMS(json));
}
