/* `call start`: starts a call at its anchor, and waits to see how far it gets. */
#include <string.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/servers.h"

#define POLL_US 20000
/* A call is up before all have answered, and a relay answers with its first cell. The others have so much longer. */
#define POLLS_FOR_THE_SLOW 100
#define MOST_CELLS_NAMED 10

struct reach {
	long cells, cells_wanted, relays, relays_wanted;
	json_t *missed;
};

static void add_part(struct reach *reach, const json_t *call)
{
	json_t *leg, *cell;
	size_t i, j;

	json_array_foreach(json_object_get(call, "legs"), i, leg) {
		reach->relays_wanted += has_text(leg, "kind", "relay");
		json_array_foreach(json_object_get(leg, "cells"), j, cell) {
			reach->cells_wanted++;
			if (has_text(cell, "state", "up"))
				reach->cells++;
			else
				json_array_append(reach->missed, json_object_get(cell, "cell"));
		}
	}
	reach->relays += NUMBER(call, "relays");
}

static bool is_answering(const json_t *call)
{
	return call && !has_text(call, "state", "N2-active");
}

/* The anchor ends the first wait itself, when Txx expires. */
static void await_anchor(struct server *anchor, const char *show)
{
	for (server_try(anchor, show); has_text(anchor->answer, "state", "N1-initiated"); server_try(anchor, show))
		usleep(POLL_US);
	for (int i = 0; i < POLLS_FOR_THE_SLOW && has_text(anchor->answer, "state", "N3-proceeding"); i++) {
		usleep(POLL_US);
		server_try(anchor, show);
	}
}

static bool is_relay_of(const struct server *server, const json_t *call)
{
	json_t *leg;
	size_t i;

	json_array_foreach(json_object_get(call, "legs"), i, leg) {
		if (server->msc && has_text(leg, "kind", "relay") && has_text(leg, "name", server->msc))
			return has_text(leg, "state", "active") && server->answer;
	}
	return false;
}

/* False unless every relay that is in the call has told us of its cells. */
static bool add_relays(struct cli *cli, struct reach *reach, const json_t *call, const char *show)
{
	struct network *network;
	bool must_wait = true;
	long heard = 0;

	if (!reach->relays)
		return true;
	cli->msc = NULL;
	network = network_find(cli);
	for (int i = 0; must_wait && i < POLLS_FOR_THE_SLOW; i++) {
		usleep(i ? POLL_US : 0);
		network_ask(network, show);
		must_wait = false;
		for_each_server(server, network)
			must_wait |= is_relay_of(server, call) && is_answering(server->answer);
	}
	for_each_server(server, network)
		heard += is_relay_of(server, call);
	if (heard < reach->relays)
		return false;
	for_each_server(server, network) {
		if (is_relay_of(server, call))
			add_part(reach, server->answer);
	}
	return true;
}

/* 0 if the register cannot be read. */
static long cells_of_area(struct cli *cli, struct call_ref ref)
{
	return db_query_number(optional_register(cli),
			       "SELECT count(*) FROM group_call JOIN area_cell USING (area_id)"
			       " WHERE (service, reference) = ($1, $2)",
			       DB_PARAMS(asci_service_name(ref.service), talloc_asprintf(cli->ctx, "%u", ref.number)));
}

static const char *describe(struct cli *cli, const struct reach *reach, bool is_whole)
{
	char *text = talloc_asprintf(cli->ctx, "The call is up in %ld of %s%ld cells", reach->cells,
				     is_whole ? "" : "the anchor's ", reach->cells_wanted);
	size_t n_missed = json_array_size(reach->missed);

	if (!is_whole || reach->relays < reach->relays_wanted)
		text = talloc_asprintf_append(text, ", and in %ld of %ld relays", reach->relays, reach->relays_wanted);
	if (n_missed && n_missed <= MOST_CELLS_NAMED)
		text = talloc_asprintf_append(text, ". Missing: %s", output_text(cli->ctx, reach->missed));
	return text;
}

/* The server on this machine is tried first, so that an alarm waits for the database only if it must. */
static struct server *initiate(struct cli *cli, struct call_ref ref)
{
	const char *command = about_call(cli, "call", ref, "initiate");
	struct server *server = cli->vty || cli->msc ? NULL : server_local(cli);

	if (server)
		server_try(server, command);
	if (server && server->answer)
		return server;
	server = server_of_anchor(cli, ref);
	return server_ask(cli, server, command) ? server : NULL;
}

enum status run_call_start(struct cli *cli, char **args)
{
	struct reach reach = {};
	struct server *anchor;
	struct call_ref ref;
	const char *show;
	bool is_whole;
	json_t *call;
	long area;

	if (!cli_parse_call(&ref, args[0], args[1]))
		return STATUS_USAGE;
	anchor = initiate(cli, ref);
	if (!anchor)
		return STATUS_FAILED;
	show = about_call(cli, "show call", ref, "json");
	await_anchor(anchor, show);
	if (anchor->fd < 0)
		return cli_error(STATUS_FAILED, "%s", anchor->error);

	call = anchor->answer;
	reach.missed = json_array();
	add_part(&reach, call);
	is_whole = add_relays(cli, &reach, call, show);
	area = !call || (is_whole && reach.relays < reach.relays_wanted) ? cells_of_area(cli, ref) : reach.cells_wanted;
	is_whole = is_whole && area;
	reach.cells_wanted = is_whole ? area : reach.cells_wanted;
	output_result(cli,
		      json_pack("{ss sI sI sI sI so}", "done", "initiate", "cells", (json_int_t)reach.cells,
				"cells_total", (json_int_t)reach.cells_wanted, "relays", (json_int_t)reach.relays,
				"relays_total", (json_int_t)reach.relays_wanted, "missing", reach.missed),
		      "%s.", call || area ? describe(cli, &reach, is_whole) : "The call is up in no cell");
	return call ? STATUS_DONE
		    : cli_error(STATUS_FAILED,
				"the call has ended before it was established; see vgcsctl status and history");
}
