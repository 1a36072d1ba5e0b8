/* `init`: a small network, as a start for one's own. It fits the configuration that the package installs. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/output.h"

static const struct {
	const char *name, *text;
} files[] = {
	{ "mscs.csv", "# One row for each server. Its configuration has the same name and point code.\n"
		      "name,point_code,sip_uri\n"
		      "north,0.23.1,sip:127.0.0.1:5060\n" },
	{ "bscs.csv", "# For an osmo-bsc, write osmo-bsc under workarounds.\n"
		      "name,msc,point_code,workarounds\n"
		      "alder,north,0.24.1,\n" },
	{ "cells.csv", "lac,ci,bsc,name\n"
		       "1,101,alder,West yard\n"
		       "1,102,alder,West station\n"
		       "1,103,alder,Tunnel\n"
		       "1,104,alder,East station\n" },
	{ "areas.csv", "# An area is the cells that hear a call. A ci may be a range.\n"
		       "area_id,lac,ci\n"
		       "1,1,101-104\n" },
	{ "calls.csv", "# Area 1 and group 299 make the call 1299. Priority 0 is for emergencies.\n"
		       "service,area_id,group_id,anchor,name,priority\n"
		       "vgcs,1,299,north,Emergency,0\n"
		       "vgcs,1,200,north,All drivers,2\n" },
	{ "subscribers.csv", "# In a spreadsheet: format IMSIs and group IDs as text.\n"
			     "imsi,name,max_priority\n"
			     "001010000000001,cab-1,0\n"
			     "001010000000002,cab-2,0\n" },
	{ "members.csv", "imsi,service,group_id\n"
			 "001010000000001,vgcs,299\n"
			 "001010000000001,vgcs,200\n"
			 "001010000000002,vgcs,299\n"
			 "001010000000002,vgcs,200\n" },
	{ "dispatchers.csv", "# A SIP phone is called at its uri. It may dial in from its source address.\n"
			     "name,uri,source\n"
			     "controller,sip:controller@127.0.0.21:5060,127.0.0.21\n" },
	{ "call_dispatchers.csv", "service,area_id,group_id,dispatcher,called,may_terminate\n"
				  "vgcs,1,299,controller,yes,yes\n"
				  "vgcs,1,200,controller,no,yes\n" },
};

enum status run_init(struct cli *cli, char **args)
{
	const char *dir = args[0];

	if (mkdir(dir, 0777) < 0 && errno != EEXIST)
		return cli_error(STATUS_FAILED, "cannot make the folder %s: %s", dir, strerror(errno));
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		if (access(talloc_asprintf(cli->ctx, "%s/%s", dir, files[i].name), F_OK) == 0)
			return cli_error(STATUS_FAILED, "%s has a %s already; nothing is written", dir, files[i].name);
	}
	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		cli_write_new_file(cli, dir, files[i].name, files[i].text);
	if (db_ok(&cli->db))
		output_result(cli, json_pack("{ss}", "folder", dir),
			      "Written: one MSC, four cells, two calls. Edit the files, then run: vgcsctl import %s",
			      dir);
	return STATUS_DONE;
}
