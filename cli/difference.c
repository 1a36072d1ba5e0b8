#include "cli/difference.h"

#include <string.h>

#include "cli/output.h"

#define MOST_ROWS_IN_SUMMARY 20

/* A revision from before a column was added lacks it, and means its default. */
static char *recorded_rows(const void *ctx, const struct table *table, struct span span, bool have_come)
{
	char *values = talloc_strdup(ctx, "");

	for (const struct column *column = table->columns; column->name; column++) {
		const char *value = talloc_asprintf(ctx, "content->>'%s'", column->name);

		if (column->fallback)
			value = talloc_asprintf(ctx, "coalesce(%s, '%s')", value, column->fallback);
		values = talloc_asprintf_append(values, "%s(%s)::%s AS %s", values[0] ? ", " : "", value,
						column->type->sql_type, column->name);
	}
	return talloc_asprintf(ctx,
			       "SELECT %s FROM revision_row WHERE revision BETWEEN %ld AND %ld"
			       " AND table_name = '%s' AND %s has_come",
			       values, span.first, span.last, table->sql_name, have_come ? "" : "NOT");
}

static char *side(const void *ctx, const struct table *table, struct span span, bool is_new)
{
	return span.first ? recorded_rows(ctx, table, span, is_new)
			  : talloc_asprintf(ctx, "SELECT %s FROM %s%s", table_column_list(ctx, table, true),
					    is_new ? "new_" : "", table->sql_name);
}

char *difference_query(const void *ctx, const struct table *table, struct span span, bool have_come)
{
	return talloc_asprintf(ctx, "(%s EXCEPT ALL %s)", side(ctx, table, span, have_come),
			       side(ctx, table, span, !have_come));
}

/* `old.whole` and `new.whole` are what `whole` makes of a row r, or NULL. */
static char *pairs(const void *ctx, const struct table *table, struct span span, const char *whole)
{
	return talloc_asprintf(ctx,
			       "(SELECT %1$s, %2$s AS whole FROM %3$s r) old FULL JOIN"
			       " (SELECT %1$s, %2$s AS whole FROM %4$s r) new USING (%1$s)",
			       table->key, whole, difference_query(ctx, table, span, false),
			       difference_query(ctx, table, span, true));
}

static char *recorded_counts(const void *ctx, const struct table *table, struct span span)
{
	return talloc_asprintf(
		ctx,
		"SELECT count(*) - count(old.whole), count(old.whole + new.whole), count(*) - count(new.whole) FROM %s",
		pairs(ctx, table, span, "1"));
}

/* Staged rows have unique keys, so one join does the work of the two set differences. */
static char *staged_counts(const void *ctx, const struct table *table)
{
	return talloc_asprintf(
		ctx,
		"SELECT count(*) FILTER (WHERE old.is_there IS NULL),"
		" count(*) FILTER (WHERE old.is_there AND new.is_there AND ROW(old.*) IS DISTINCT FROM ROW(new.*)),"
		" count(*) FILTER (WHERE new.is_there IS NULL) FROM"
		" (SELECT true AS is_there, %2$s FROM %1$s) old FULL JOIN"
		" (SELECT true AS is_there, %2$s FROM new_%1$s) new USING (%3$s)",
		table->sql_name, table_column_list(ctx, table, true), table->key);
}

struct tally *difference_count(struct cli *cli, struct span span)
{
	struct tally *tallies = talloc_zero_array(cli->ctx, struct tally, n_tables + 1), *sum = &tallies[n_tables];

	for (size_t i = 0; i < n_tables; i++) {
		PGresult *row = db_query(&cli->db,
					 span.first ? recorded_counts(tallies, &tables[i], span)
						    : staged_counts(tallies, &tables[i]),
					 DB_NO_PARAMS);

		if (row)
			tallies[i] = (struct tally){ db_number(row, 0, 0), db_number(row, 0, 1), db_number(row, 0, 2) };
		sum->added += tallies[i].added;
		sum->changed += tallies[i].changed;
		sum->removed += tallies[i].removed;
		PQclear(row);
	}
	return tallies;
}

static json_t *differing_rows(struct cli *cli, const struct table *table, struct span span)
{
	return query_json(cli,
			  talloc_asprintf(cli->ctx, "SELECT old.whole AS old, new.whole AS new FROM %s ORDER BY %s",
					  pairs(cli->ctx, table, span, "to_jsonb(r)"), table->key),
			  DB_NO_PARAMS);
}

static const char *shown(void *ctx, const struct column *column, const json_t *row)
{
	json_t *value = column_to_json(column, json_object_get(row, column->name));
	const char *text = output_text(ctx, value);

	json_decref(value);
	return text;
}

static json_t *describe(const struct table *table, const json_t *old, const json_t *new)
{
	void *ctx = talloc_new(NULL);
	char *key = talloc_strdup(ctx, "");
	json_t *details = json_array(), *change;

	for (const struct column *column = table->columns; column->name; column++) {
		const json_t *before = json_object_get(old, column->name), *after = json_object_get(new, column->name);

		if (column < table->columns + table_key_width(table))
			key = talloc_asprintf_append(key, "%s%s", key[0] ? " " : "",
						     shown(ctx, column, after ? new : old));
		else if (!after || json_equal(before, after) || (!before && json_is_null(after)))
			continue;
		else if (column->type->secret)
			json_array_append_new(details, json_sprintf("%s (secret)", column->name));
		else if (before)
			json_array_append_new(details, json_sprintf("%s %s -> %s", column->name,
								    shown(ctx, column, old), shown(ctx, column, new)));
		else
			json_array_append_new(details, json_sprintf("%s %s", column->name, shown(ctx, column, new)));
	}
	change = json_pack("{ss ss ss so}", "action",
			   json_is_null(old)   ? "add"
			   : json_is_null(new) ? "remove"
					       : "change",
			   "kind", table->kind, "key", key, "details", details);
	talloc_free(ctx);
	return change;
}

json_t *difference_list(struct cli *cli, struct span span)
{
	json_t *changes = json_array();

	for (const struct table *table = tables; table < tables + n_tables; table++) {
		json_t *rows = differing_rows(cli, table, span), *row;
		size_t i;

		json_array_foreach(rows, i, row)
			json_array_append_new(
				changes, describe(table, json_object_get(row, "old"), json_object_get(row, "new")));
		json_decref(rows);
	}
	return changes;
}

void difference_summarize(struct cli *cli, FILE *out, struct span span, const struct tally *tallies)
{
	json_t *changes, *change;
	size_t i;

	for (i = 0; i < n_tables; i++) {
		if (tally_total(tallies[i]))
			fprintf(out, "  %-21s %ld added, %ld changed, %ld removed\n", tables[i].file, tallies[i].added,
				tallies[i].changed, tallies[i].removed);
	}
	if (tally_total(tallies[n_tables]) > MOST_ROWS_IN_SUMMARY)
		return;
	changes = difference_list(cli, span);
	json_array_foreach(changes, i, change) {
		bool has_details = json_array_size(json_object_get(change, "details"));

		fprintf(out, "    %s %s %s%s%s\n", FIELD(change, "action"), FIELD(change, "kind"), FIELD(change, "key"),
			has_details ? ": " : "", has_details ? FIELD(change, "details") : "");
	}
	json_decref(changes);
}
