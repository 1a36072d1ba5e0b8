#include "cli/tables.h"

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#define REQUIRED(name, type) { name, &field_##type, true, NULL }
#define OPTIONAL(name, type, fallback) { name, &field_##type, false, fallback }

const struct table tables[] = {
	{
		.file = "mscs.csv",
		.sql_name = "msc",
		.key = "name",
		.columns = {
			REQUIRED("name", name),
			REQUIRED("point_code", point_code),
			OPTIONAL("number", number, NULL),
			OPTIONAL("sip_uri", msc_uri, NULL),
			OPTIONAL("sip_i", flag, "no"),
			OPTIONAL("source", source, NULL),
			OPTIONAL("password", password, NULL),
		},
	},
	{
		.file = "bscs.csv",
		.sql_name = "bsc",
		.key = "name",
		.columns = {
			REQUIRED("name", name),
			REQUIRED("msc", name),
			REQUIRED("point_code", point_code),
		},
	},
	{
		.file = "cells.csv",
		.sql_name = "cell",
		.key = "lac, ci",
		.columns = {
			REQUIRED("lac", lac),
			REQUIRED("ci", ci),
			REQUIRED("bsc", name),
			OPTIONAL("name", label, NULL),
		},
	},
	{
		.file = "areas.csv",
		.sql_name = "area_cell",
		.key = "area_id, lac, ci",
		.columns = {
			REQUIRED("area_id", area_id),
			REQUIRED("lac", lac),
			REQUIRED("ci", ci),
			OPTIONAL("originating", flag, "yes"),
		},
	},
	{
		.file = "calls.csv",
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
		},
	},
	{
		.file = "subscribers.csv",
		.sql_name = "subscriber",
		.key = "imsi",
		.columns = {
			REQUIRED("imsi", imsi),
			OPTIONAL("name", label, NULL),
			OPTIONAL("max_priority", priority, NULL),
		},
	},
	{
		.file = "members.csv",
		.sql_name = "member",
		.key = "imsi, service, group_id",
		.columns = {
			REQUIRED("imsi", imsi),
			REQUIRED("service", service),
			REQUIRED("group_id", group_id),
			OPTIONAL("may_initiate", flag, "yes"),
		},
	},
	{
		.file = "dispatchers.csv",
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
