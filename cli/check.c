/* Mistakes in planning: what the register allows, but is seldom meant. */
#include "cli/field.h"
#include "cli/output.h"

#define NODES "area_cell JOIN cell USING (lac, ci) JOIN bsc ON bsc.name = cell.bsc"

static const struct {
	const char *name;
	/* Gives the subject and the explanation. */
	const char *query;
} checks[] = {
	{ "empty-area",
	  "SELECT 'area ' || area_id, 'it has no cell, so its calls reach nobody' FROM area"
	  " WHERE area_id IN (SELECT area_id FROM group_call) AND area_id NOT IN (SELECT area_id FROM area_cell)" },
	{ "no-emergency-group",
	  "SELECT format('cell %s/%s', lac, ci), 'no group call of priority 0 or higher can be started here' FROM "
	  "(SELECT lac, ci FROM cell"
	  " EXCEPT SELECT lac, ci FROM area_cell WHERE originating AND area_id IN"
	  " (SELECT area_id FROM group_call WHERE service = 'vgcs' AND priority IN ('A', 'B', '0'))) c" },
	{ "group-is-tail", "WITH g AS (SELECT DISTINCT service, group_id FROM group_call)"
			   " SELECT format('%s group %s', tail.service, tail.group_id), format('its members also join "
			   "the calls of group %s', g.group_id)"
			   " FROM g CROSS JOIN generate_series(1, length(g.group_id) - 1) n"
			   " JOIN g tail ON (tail.service, tail.group_id) = (g.service, right(g.group_id, n))" },
	{ "idle-dispatcher", "SELECT 'dispatcher ' || name, 'it is in no call' FROM dispatcher"
			     " WHERE name NOT IN (SELECT dispatcher FROM call_dispatcher)" },
	{ "group-without-call",
	  "SELECT format('%s group %s', service, group_id), 'it has members, but no call' FROM"
	  " (SELECT service, group_id FROM member EXCEPT SELECT service, group_id FROM group_call) g" },
	{ "unusable-point-code", "SELECT node, format('its point code %s " POINT_CODE_IS_UNUSABLE
				 "', point_code) FROM (SELECT 'msc ' || name AS"
				 " node, point_code FROM msc UNION SELECT 'bsc ' || name, point_code FROM bsc) n"
				 " WHERE point_code NOT BETWEEN 1 AND " OSMO_STRINGIFY_VAL(LARGEST_POINT_CODE) },
	{ "unreachable-msc",
	  "SELECT DISTINCT 'msc ' || msc.name, 'it shares calls with another MSC, but has no sip_uri'"
	  " FROM (SELECT DISTINCT area_id, anchor FROM group_call) c JOIN (SELECT DISTINCT area_id, bsc.msc AS relay "
	  "FROM " NODES
	  ") r USING (area_id) JOIN msc ON msc.name IN (anchor, relay) WHERE anchor <> relay AND sip_uri IS NULL" },
};

enum status run_check(struct cli *cli, char **args)
{
	json_t *findings = json_array();
	bool found;

	for (size_t i = 0; i < ARRAY_SIZE(checks); i++) {
		json_t *rows = query_json(
			cli,
			talloc_asprintf(
				cli->ctx,
				"SELECT $1::text AS finding, * FROM (%s) r (subject, explanation) ORDER BY 2, 3",
				checks[i].query),
			DB_PARAMS(checks[i].name));

		json_array_extend(findings, rows);
		json_decref(rows);
	}
	found = json_array_size(findings);
	output_table(cli, findings);
	return found ? STATUS_FINDINGS : STATUS_DONE;
}
