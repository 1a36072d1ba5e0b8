#include "cli/tables.h"

#include <string.h>

#include <osmocom/core/talloc.h>

#include "base/asci.h"

#define REQUIRED(name, type) { name, &field_##type, true, NULL, false }
#define OPTIONAL(name, type, fallback) { name, &field_##type, false, fallback, false }
#define RANGE(name, type) { name, &field_##type, true, NULL, true }
#define RECENT(name, type, fallback) { name, &field_##type, false, fallback, false, true }

#define ALERT_COLUMNS \
	OPTIONAL("text", alert_text, NULL), OPTIONAL("warning_type", warning_type, NULL), \
		OPTIONAL("message_id", uint16, NULL), OPTIONAL("scope", scope, "plmn"), \
		OPTIONAL("category", category, "high"), OPTIONAL("period", period, "16"), \
		OPTIONAL("broadcasts", uint16, "0"), OPTIONAL("warning_s", warning_seconds, "30")

const struct table alert_table = {
	.kind = "alert",
	.sql_name = "alert",
	.key = "number",
	.columns = { REQUIRED("number", area_id), REQUIRED("area_id", area_id),
		     OPTIONAL("message_code", message_code, NULL), ALERT_COLUMNS },
};

const struct table tables[] = {
	{
		.file = "mscs.csv",
		.kind = "msc",
		.sql_name = "msc",
		.key = "name",
		.columns = {
			REQUIRED("name", name),
			REQUIRED("point_code", point_code),
			OPTIONAL("number", number, NULL),
			OPTIONAL("sip_uri", msc_uri, NULL),
			OPTIONAL("sip_i", flag, "no"),
			OPTIONAL("source", source, NULL),
			OPTIONAL("vty", vty, NULL),
			RECENT("gt_via", point_code, NULL),
			OPTIONAL("password", password, NULL),
		},
	},
	{
		.file = "bscs.csv",
		.kind = "bsc",
		.sql_name = "bsc",
		.key = "name",
		.columns = {
			REQUIRED("name", name),
			REQUIRED("msc", name),
			REQUIRED("point_code", point_code),
			OPTIONAL("cbsp", host, NULL),
			OPTIONAL("workarounds", workarounds, NULL),
		},
	},
	{
		.file = "cells.csv",
		.kind = "cell",
		.sql_name = "cell",
		.key = "lac, ci",
		.columns = {
			REQUIRED("lac", lac),
			REQUIRED("ci", uint16),
			REQUIRED("bsc", name),
			OPTIONAL("name", label, NULL),
		},
	},
	{
		.file = "areas.csv",
		.kind = "area",
		.sql_name = "area_cell",
		.key = "area_id, lac, ci",
		.columns = {
			REQUIRED("area_id", area_id),
			REQUIRED("lac", lac),
			RANGE("ci", uint16),
			OPTIONAL("originating", flag, "yes"),
		},
	},
	{
		.file = "call_alerts.csv",
		.kind = "call-alert",
		.sql_name = "call_alert",
		.key = "name",
		.optional = true,
		.columns = { REQUIRED("name", name), ALERT_COLUMNS },
	},
	{
		.file = "calls.csv",
		.kind = "call",
		.sql_name = "group_call",
		.key = "service, area_id, group_id",
		.columns = {
			REQUIRED("service", service),
			REQUIRED("area_id", area_id),
			REQUIRED("group_id", group_id),
			REQUIRED("anchor", name),
			OPTIONAL("name", label, NULL),
			OPTIONAL("priority", priority, NULL),
			OPTIONAL("no_activity_s", seconds, NULL),
			OPTIONAL("dedicated_originator", flag, "no"),
			OPTIONAL("alert", name, NULL),
			RECENT("record", flag, "no"),
		},
	},
	{
		.file = "subscribers.csv",
		.kind = "subscriber",
		.sql_name = "subscriber",
		.key = "imsi",
		.columns = {
			REQUIRED("imsi", imsi),
			OPTIONAL("name", label, NULL),
			OPTIONAL("max_priority", priority, NULL),
			OPTIONAL("talker_id", talker_id, NULL),
		},
	},
	{
		.file = "members.csv",
		.kind = "member",
		.sql_name = "member",
		.key = "imsi, service, group_id",
		.columns = {
			REQUIRED("imsi", imsi),
			REQUIRED("service", service),
			REQUIRED("group_id", group_id),
			OPTIONAL("may_initiate", flag, "yes"),
			OPTIONAL("talker_priority", talker_priority, "normal"),
		},
	},
	{
		.file = "group_keys.csv",
		.kind = "group-key",
		.sql_name = "group_key",
		.key = "service, group_id",
		.optional = true,
		.columns = {
			REQUIRED("service", service),
			REQUIRED("group_id", group_id),
			REQUIRED("algorithm", algorithm),
			OPTIONAL("key_id", key_id, "0"),
			OPTIONAL("key", key, NULL),
			OPTIONAL("opc", key, NULL),
		},
	},
	{
		.file = "dispatchers.csv",
		.kind = "dispatcher",
		.sql_name = "dispatcher",
		.key = "name",
		.optional = true,
		.columns = {
			REQUIRED("name", name),
			OPTIONAL("uri", phone_uri, NULL),
			OPTIONAL("source", source, NULL),
			OPTIONAL("password", password, NULL),
		},
	},
	{
		.file = "call_dispatchers.csv",
		.kind = "call-dispatcher",
		.sql_name = "call_dispatcher",
		.key = "service, area_id, group_id, dispatcher",
		.optional = true,
		.columns = {
			REQUIRED("service", service),
			REQUIRED("area_id", area_id),
			REQUIRED("group_id", group_id),
			REQUIRED("dispatcher", name),
			OPTIONAL("called", flag, "no"),
			OPTIONAL("may_initiate", flag, "yes"),
			OPTIONAL("may_terminate", flag, "no"),
		},
	},
};
const size_t n_tables = ARRAY_SIZE(tables);

size_t table_width(const struct table *table)
{
	size_t width = 0;

	while (table->columns[width].name)
		width++;
	return width;
}

char *table_column_list(const void *ctx, const struct table *table, bool with_secrets)
{
	char *list = talloc_strdup(ctx, table->columns[0].name);

	for (const struct column *column = table->columns + 1; column->name; column++) {
		if (with_secrets || !column->type->secret)
			list = talloc_asprintf_append(list, ", %s", column->name);
	}
	return list;
}

size_t table_key_width(const struct table *table)
{
	size_t width = 1;

	for (const char *c = table->key; *c; c++)
		width += *c == ',';
	return width;
}

const struct table *table_of_kind(const char *kind)
{
	for (const struct table *table = tables; table < tables + n_tables; table++) {
		size_t len = strlen(table->kind);

		if (!strncmp(kind, table->kind, len) && (!kind[len] || !strcmp(kind + len, "s")))
			return table;
	}
	return NULL;
}

json_t *column_to_json(const struct column *column, json_t *stored)
{
	char point_code[POINT_CODE_SIZE];

	if (!stored || json_is_null(stored))
		return json_null();
	if (column->type->secret)
		return json_string("(set)");
	if (column->type == &field_point_code)
		return json_string(point_code_format(point_code, json_integer_value(stored)));
	return json_incref(stored);
}
