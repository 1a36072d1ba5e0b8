/* From an osmo-msc configuration to a network folder. Its register has, for each call, only a group
 * ID, a timeout and cells named by their BSC's point code and their CI. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text_file.h"
#include "cli/output.h"
#include "cli/problems.h"
#include "cli/tables.h"

#define LARGEST_FILE (16 << 20)
#define MSC_NAME "msc"

struct conversion {
	const char *path;
	struct problems problems;
	unsigned int line, lac;
	/* osmo-msc's default. */
	uint32_t point_code;
	bool has_point_code, in_gcr;
	/* Each call is {service, group, timeout, cells}; its cells, and `bscs`, are objects used as sets. */
	json_t *calls, *bscs;
	/* From each CI to its BSC's point code. */
	json_t *cells;
};

#define COMPLAIN(conversion, ...) \
	problem_error(&(conversion)->problems, (conversion)->path, (conversion)->line, __VA_ARGS__)

static void take_cell(struct conversion *conversion, json_t *call, const char *bsc, const char *ci)
{
	char point_code[POINT_CODE_SIZE], name[16];
	const json_t *earlier;
	uint32_t code;

	if (point_code_parse(&code, bsc) < 0 || !is_digits(ci, 1, 5) || strtoul(ci, NULL, 10) > UINT16_MAX) {
		COMPLAIN(conversion, "a cell is a point code and a CI");
		return;
	}
	snprintf(name, sizeof(name), "%lu", strtoul(ci, NULL, 10));
	point_code_format(point_code, code);
	earlier = json_object_get(conversion->cells, name);
	if (earlier && strcmp(json_string_value(earlier), point_code) != 0)
		COMPLAIN(conversion, "BSC %s has this CI too; their cells need different LACs, so convert them apart",
			 json_string_value(earlier));
	json_object_set_new(conversion->cells, name, json_string(point_code));
	json_object_set_new(conversion->bscs, point_code, json_true());
	json_object_set_new(json_object_get(call, "cells"), name, json_true());
}

static void take_line(struct conversion *conversion, const char *line)
{
	json_t *call = json_array_get(conversion->calls, json_array_size(conversion->calls) - 1);
	char word[32] = "", first[32] = "", second[32] = "";

	if (sscanf(line, "%31s %31s %31s", word, first, second) < 1 || strchr("!#", word[0]))
		return;
	conversion->in_gcr = !strcmp(word, "gcr") || (conversion->in_gcr && strchr(" \t", line[0]));
	if (!strcmp(word, "point-code") && !conversion->has_point_code)
		conversion->has_point_code = point_code_parse(&conversion->point_code, first) == 0;
	if (!conversion->in_gcr)
		return;
	if (!strcmp(word, "vgc") || !strcmp(word, "vbc")) {
		if (!is_digits(first, 1, ASCI_REFERENCE_DIGITS))
			COMPLAIN(conversion, "a group ID has 1 to 8 digits");
		json_array_append_new(conversion->calls,
				      json_pack("{ss ss ss s{}}", "service", word[1] == 'g' ? "vgcs" : "vbs", "group",
						first, "timeout", "0", "cells"));
	} else if (call && !strcmp(word, "cell")) {
		take_cell(conversion, call, first, second);
	} else if (call && !strcmp(word, "timeout") && is_digits(first, 1, 5)) {
		json_object_set_new(call, "timeout", json_string(first));
	} else if (!strcmp(word, "unmute-talker")) {
		problem_warning(&conversion->problems, conversion->path, conversion->line,
				"here a talker is muted until a dispatcher unmutes it");
	}
}

static char *append_areas_and_calls(struct conversion *conversion, char **areas, char *calls)
{
	json_t *seen = json_array(), *call, *flag;
	const char *ci;
	size_t i;

	json_array_foreach(conversion->calls, i, call) {
		json_t *cells = json_object_get(call, "cells");
		const char *group = json_string_value(json_object_get(call, "group"));
		size_t area = 0;

		if (!json_object_size(cells)) {
			problem_warning(&conversion->problems, conversion->path, 0,
					"group %s has no cell, and is left out", group);
			continue;
		}
		while (area < json_array_size(seen) && !json_equal(cells, json_array_get(seen, area)))
			area++;
		if (area == json_array_size(seen)) {
			json_array_append(seen, cells);
			json_object_foreach(cells, ci, flag)
				*areas =
					talloc_asprintf_append_buffer(*areas, "%zu,%u,%s\n", area, conversion->lac, ci);
		}
		if (area)
			problem_warning(&conversion->problems, conversion->path, 0,
					"group %s has other cells, so its reference becomes %zu%s", group, area, group);
		calls = talloc_asprintf_append_buffer(calls, "%s,%zu,%s," MSC_NAME ",%s\n",
						      json_string_value(json_object_get(call, "service")), area, group,
						      json_string_value(json_object_get(call, "timeout")));
	}
	json_decref(seen);
	return calls;
}

static void write_folder(struct cli *cli, struct conversion *conversion, const char *dir)
{
	char *bscs = talloc_strdup(cli->ctx, "name,msc,point_code\n"), *cells = talloc_strdup(cli->ctx, "lac,ci,bsc\n");
	char *areas = talloc_strdup(cli->ctx, "area_id,lac,ci\n"), point_code[POINT_CODE_SIZE];
	char *calls = append_areas_and_calls(
		conversion, &areas, talloc_strdup(cli->ctx, "service,area_id,group_id,anchor,no_activity_s\n"));
	const char *key;
	json_t *value;

	json_object_foreach(conversion->bscs, key, value)
		bscs = talloc_asprintf_append_buffer(bscs, "bsc-%1$s," MSC_NAME ",%1$s\n", key);
	json_object_foreach(conversion->cells, key, value)
		cells = talloc_asprintf_append_buffer(cells, "%u,%s,bsc-%s\n", conversion->lac, key,
						      json_string_value(value));
	if (mkdir(dir, 0777) < 0)
		db_fail(&cli->db, "cannot make the new folder %s: %s", dir, strerror(errno));
	cli_write_new_file(cli, dir, "mscs.csv",
			   talloc_asprintf(cli->ctx, "name,point_code\n" MSC_NAME ",%s\n",
					   point_code_format(point_code, conversion->point_code)));
	cli_write_new_file(cli, dir, "bscs.csv", bscs);
	cli_write_new_file(cli, dir, "cells.csv", cells);
	cli_write_new_file(cli, dir, "areas.csv", areas);
	cli_write_new_file(cli, dir, "calls.csv", calls);
	cli_write_new_file(cli, dir, "subscribers.csv", "imsi,name\n");
	cli_write_new_file(cli, dir, "members.csv", "imsi,service,group_id\n");
}

enum status run_convert(struct cli *cli, char **args)
{
	struct conversion conversion = { .path = args[0], .problems.out = stderr, .point_code = 185 };
	char lac[FIELD_SIZE], *line;
	struct text_file file;
	int rc = text_file_read(&file, cli->ctx, args[0], LARGEST_FILE);

	OSMO_STRLCPY_ARRAY(lac, args[2] ?: "1");
	if (field_lac.parse(lac))
		return cli_error(STATUS_USAGE, "the LAC %s", field_lac.parse(lac));
	if (rc < 0)
		return cli_error(STATUS_FAILED, "%s: %s", args[0], text_file_strerror(rc));
	conversion.lac = strtoul(lac, NULL, 10);
	conversion.calls = json_array();
	conversion.bscs = json_object();
	conversion.cells = json_object();
	for (conversion.line = 1; (line = strsep(&file.text, "\n")); conversion.line++)
		take_line(&conversion, line);
	if (conversion.problems.errors || !json_array_size(conversion.calls))
		db_fail(&cli->db, "%s; nothing is written",
			conversion.problems.errors ? "the file has errors" : "the file has no call in a gcr block");
	else
		write_folder(cli, &conversion, args[1]);
	if (db_ok(&cli->db))
		output_result(cli, json_pack("{ss}", "folder", args[1]),
			      "Written. osmo-msc knows no members: fill in subscribers.csv and members.csv.");
	json_decref(conversion.calls);
	json_decref(conversion.bscs);
	json_decref(conversion.cells);
	return STATUS_DONE;
}
