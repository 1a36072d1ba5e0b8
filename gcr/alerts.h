/* Alerts as the register has them. */
#pragma once

#include <osmocom/core/utils.h>

#include "gcr/db.h"

struct gcr_area;

/* The values of an ETWS warning type (3GPP TS 23.041 9.3.24), and of a geographical scope (9.4.1.2.1). */
extern const struct value_string warning_type_names[], alert_scope_names[];
/* Those of CBSP. */
extern const struct value_string alert_category_names[];

struct gcr_alert {
	/* NULL for an ETWS primary notification. */
	const char *text;
	uint8_t warning_type, warning_s;
	uint16_t message_id;
	uint8_t scope, category;
	uint16_t period, broadcasts;

	/* Not for that of a call. The code is negative if it is to be taken from the number. */
	int number, message_code;
	uint8_t update_number;
	const struct gcr_area *area;
	long sent;
};

#define GCR_ALERT_COLUMNS "text, warning_type, message_id, scope, category, period, broadcasts, warning_s"
#define GCR_ALERT_WIDTH 8
/* From a row that begins with those. */
struct gcr_alert gcr_alert_from_row(const void *ctx, const PGresult *rows, int row);
/* Store a JSON array of alert_cell's rows. */
void gcr_alert_results_write(struct db *db, const char *json);
