/* What an import would change. */
#include <string.h>

#include "cli/import.h"
#include "cli/output.h"
#include "cli/tables.h"

static json_t *differing_rows(struct cli *cli, const struct table *table)
{
	const char *columns = table_column_list(cli->ctx, table, true);

	return query_json(
		cli,
		talloc_asprintf(
			cli->ctx,
			"SELECT old.whole AS old, new.whole AS new FROM"
			" (SELECT %2$s, to_jsonb(r) AS whole FROM (SELECT %3$s FROM %1$s) r) old FULL JOIN"
			" (SELECT %2$s, to_jsonb(r) AS whole FROM (SELECT %3$s FROM new_%1$s) r) new USING (%2$s)"
			" WHERE old.whole IS DISTINCT FROM new.whole ORDER BY %2$s",
			table->sql_name, table->key, columns),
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

json_t *import_difference(struct cli *cli)
{
	json_t *changes = json_array();

	for (const struct table *table = tables; table < tables + n_tables; table++) {
		json_t *rows = differing_rows(cli, table), *row;
		size_t i;

		json_array_foreach(rows, i, row)
			json_array_append_new(
				changes, describe(table, json_object_get(row, "old"), json_object_get(row, "new")));
		json_decref(rows);
	}
	return changes;
}
