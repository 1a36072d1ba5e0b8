/* The commands for a running server. They go over its VTY. */
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/servers.h"

#define POLL_US 20000
#define POLLS 150

/* Of the whole network, if no server is named and none is on this machine. */
static enum status list_all_calls(struct cli *cli)
{
	struct network *network = network_find(cli);
	json_t *calls = json_array(), *call;
	size_t answers = 0, i;

	network_ask(network, "show calls json");
	for_each_server(server, network) {
		answers += !!server->answer;
		json_array_foreach(server->answer, i, call) {
			json_object_set_new(call, "msc", json_string(server->msc));
			json_array_append(calls, call);
		}
		if (server->error && server->msc)
			cli_error(STATUS_FAILED, "MSC %s is missing: %s", server->msc, server->error);
	}
	if (!answers)
		db_fail(&cli->db, "%s; see --vty and --msc", server_local(cli)->error);
	output_table(cli, calls);
	return STATUS_DONE;
}

static enum status run_calls(struct cli *cli, char **args)
{
	json_t *calls;

	if (!cli->vty && !cli->msc && server_local(cli)->error)
		return list_all_calls(cli);
	calls = server_ask(cli, server_chosen(cli), "show calls json");
	if (calls)
		output_table(cli, calls);
	return STATUS_DONE;
}

static void print_legs(struct cli *cli, const json_t *legs)
{
	json_t *leg, *cell;
	size_t i, j;

	json_array_foreach(legs, i, leg) {
		const json_t *cells = json_object_get(leg, "cells");
		bool is_last = i + 1 == json_array_size(legs);

		printf("%s %s %s: %s\n", is_last ? "└─" : "├─", FIELD(leg, "kind"), FIELD(leg, "name"),
		       FIELD(leg, "state"));
		json_array_foreach(cells, j, cell)
			printf("%s  %s cell %s: %s\n", is_last ? " " : "│",
			       j + 1 == json_array_size(cells) ? "└─" : "├─", FIELD(cell, "cell"),
			       FIELD(cell, "state"));
	}
}

static void print_tree(struct cli *cli, json_t *call)
{
	const json_t *talker = json_object_get(call, "talker");
	const char *name;
	json_t *left;

	printf("%s %s (%s): %s, priority %s%s%s\n", FIELD(call, "service"), FIELD(call, "reference"),
	       FIELD(call, "name"), FIELD(call, "state"), FIELD(call, "priority"),
	       json_is_true(json_object_get(call, "ciphered")) ? ", ciphered" : "",
	       json_is_true(json_object_get(call, "emergency")) ? ", emergency mode" : "");
	printf("originator %s\nuplink %s, priority %s\n", FIELD(call, "originator"), FIELD(call, "uplink"),
	       FIELD(call, "talker_priority"));
	if (json_is_object(talker))
		printf("talker %s in cell %s\n", FIELD(talker, "imsi"), FIELD(talker, "cell"));
	json_object_foreach(json_object_get(call, "timers_ms"), name, left)
		printf("timer %s: %s ms left\n", name, output_text(cli->ctx, left));
	printf("%s %s\n", FIELD(call, "role"), FIELD(call, "msc"));
	print_legs(cli, json_object_get(call, "legs"));
}

static enum status run_show(struct cli *cli, char **args)
{
	struct call_ref ref;
	json_t *call;

	if (!cli_parse_call(&ref, args[0], args[1]))
		return STATUS_USAGE;
	call = server_ask(cli, server_of_call(cli, ref), about_call(cli, "show call", ref, "json"));
	if (call && cli->json)
		output_json(json_incref(call));
	else if (call)
		print_tree(cli, call);
	json_decref(call);
	return STATUS_DONE;
}

/* Ask for the action, and wait until the call shows it. `has_happened` gets NULL for a call that is gone. */
static enum status act(struct cli *cli, char **args, const char *action, bool (*has_happened)(const json_t *call),
		       const char *result)
{
	struct server *server;
	struct call_ref ref;

	if (!cli_parse_call(&ref, args[0], args[1]))
		return STATUS_USAGE;
	server = server_of_call(cli, ref);
	json_decref(server_ask(cli, server, about_call(cli, "call", ref, action)));
	for (int i = 0; has_happened && db_ok(&cli->db); i++) {
		server_try(server, about_call(cli, "show call", ref, "json"));
		if (server->fd < 0)
			db_fail(&cli->db, "%s", server->error);
		else if (has_happened(server->answer))
			break;
		else if (i == POLLS)
			db_fail(&cli->db, "the server has taken the command, but the call does not show it after 3 s");
		usleep(POLL_US);
	}
	if (db_ok(&cli->db))
		output_result(cli, json_pack("{ss}", "done", action), "%s", result);
	return STATUS_DONE;
}

/* Another call with its reference may have begun at once, but that is still being set up. */
static bool has_ended(const json_t *call)
{
	return !call || has_text(call, "state", "N1-initiated");
}

static bool is_reset(const json_t *call)
{
	return !json_is_true(json_object_get(call, "emergency"));
}

static enum status run_end(struct cli *cli, char **args)
{
	return act(cli, args, "terminate", has_ended, "The call has ended.");
}

static enum status run_revoke(struct cli *cli, char **args)
{
	return act(cli, args, "revoke-uplink", NULL, "The talker has lost the uplink.");
}

static enum status run_reset(struct cli *cli, char **args)
{
	return act(cli, args, "reset-emergency", is_reset, "The emergency mode is reset.");
}

/* Only the MSC in whose cell the talker is can ask it. */
static struct server *server_of_talker(struct cli *cli, struct call_ref ref)
{
	struct network *network = cli->vty || cli->msc ? NULL : network_find(cli);

	if (network) {
		network_ask(network, about_call(cli, "show call", ref, "json"));
		for_each_server(server, network) {
			if (json_is_object(json_object_get(server->answer, "talker")))
				return server;
		}
	}
	return server_of_call(cli, ref);
}

static enum status run_talker_status(struct cli *cli, char **args)
{
	struct server *server;
	struct call_ref ref;

	if (!cli_parse_call(&ref, args[0], args[1]))
		return STATUS_USAGE;
	server = server_of_talker(cli, ref);
	server_ask(cli, server, about_call(cli, "call", ref, "get-status"));
	for (int i = 0; i < POLLS && db_ok(&cli->db); i++) {
		json_t *call = server_ask(cli, server, about_call(cli, "show call", ref, "json"));
		json_t *talker = json_object_get(call, "talker");
		bool has_answered = json_is_string(json_object_get(talker, "status"));

		if (has_answered)
			output_record(cli, json_incref(talker));
		json_decref(call);
		if (has_answered)
			return STATUS_DONE;
		usleep(POLL_US);
	}
	db_fail(&cli->db, "the talker does not answer");
	return STATUS_FAILED;
}

static void print_event(struct cli *cli, json_t *event)
{
	json_int_t ms = json_integer_value(json_object_get(event, "time_ms"));
	struct tm parts;
	char clock[16];

	strftime(clock, sizeof(clock), "%T", localtime_r(&(time_t){ ms / 1000 }, &parts));
	output_result(cli, event, "%s.%03d  %s %s: %s", clock, (int)(ms % 1000), FIELD(event, "service"),
		      FIELD(event, "reference"), FIELD(event, "event"));
	fflush(stdout);
	talloc_free_children(cli->ctx);
}

static enum status run_watch(struct cli *cli, char **args)
{
	struct server *server = server_chosen(cli);
	int fd = server ? dup(server->fd) : -1;
	char *line = NULL;
	bool is_open;
	size_t size;
	FILE *in;

	if (fd < 0)
		return STATUS_FAILED;
	/* Events may follow the prompt at once, so we do not wait for that. */
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){}, sizeof(struct timeval));
	dprintf(fd, "watch calls\r");
	in = fdopen(fd, "r");
	OSMO_ASSERT(in);
	while ((is_open = getline(&line, &size, in) > 0) && line[0] != '%') {
		json_t *event = strchr(line, '{') ? json_loads(strchr(line, '{'), 0, NULL) : NULL;

		if (event)
			print_event(cli, event);
		else if (strstr(line, "watch calls"))
			fputs("Watching; Ctrl-C stops.\n", stderr);
	}
	db_fail(&cli->db, "%s", is_open ? line + 2 : "the server has closed the connection");
	free(line);
	fclose(in);
	return STATUS_FAILED;
}

#define CALL "vgcs|vbs REFERENCE"

const struct command live_commands[] = {
	{ "status", "[wait=SECONDS]", "show each MSC with its links, and what is down; or first wait for all to be up",
	  NEEDS_NOTHING, run_status },
	{ "top", "", "show the calls of all MSCs live; once, if the output is no terminal", NEEDS_NOTHING, run_top },
	{ "calls", "", "list the on-going calls", NEEDS_NOTHING, run_calls },
	{ "call show", CALL, "show one as a tree", NEEDS_NOTHING, run_show },
	{ "call start", CALL, "start one, and say how many cells it has reached", NEEDS_NOTHING, run_call_start },
	{ "call end", CALL, "end one everywhere", NEEDS_NOTHING, run_end },
	{ "call revoke-uplink", CALL, "take the uplink from its talker", NEEDS_NOTHING, run_revoke },
	{ "call reset-emergency", CALL, "reset its emergency mode", NEEDS_NOTHING, run_reset },
	{ "call talker-status", CALL, "ask its talker for its state", NEEDS_NOTHING, run_talker_status },
	{ "watch", "", "print what happens in all calls", NEEDS_NOTHING, run_watch },
	{},
};
