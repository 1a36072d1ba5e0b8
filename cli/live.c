/* The commands for a running server. They go over its VTY. */
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "base/vty_client.h"
#include "cli/output.h"

#define STATUS_POLL_US 20000
#define STATUS_POLLS 150

/* "host", "host:port", "[v6]:port" or a bare IPv6 address. */
static int connect_server(struct cli *cli)
{
	char *host = talloc_strdup(cli->ctx, cli->vty), *colon = strrchr(host, ':');
	bool has_port = colon && (colon == strchr(host, ':') || colon[-1] == ']');
	int fd;

	if (has_port)
		*colon = '\0';
	host[strcspn(host, "]")] = '\0';
	fd = vty_client_open(host + (host[0] == '['), has_port ? strtoul(colon + 1, NULL, 10) : VTY_PORT);
	if (fd < 0)
		db_fail(&cli->db, "no vgcs-msc answers at %s: %s; see --vty", cli->vty, strerror(-fd));
	return fd;
}

static char *ask_on(struct cli *cli, int fd, const char *command)
{
	char *answer = fd < 0 ? NULL : vty_client_ask(cli->ctx, fd, command);

	if (!answer || answer[0] == '%')
		db_fail(&cli->db, "%s", answer ? answer + strspn(answer, "% ") : "the server has not answered");
	return db_ok(&cli->db) ? answer : NULL;
}

/* NULL, with the cause in cli->db, on failure. A command that prints nothing gives JSON's null. */
static json_t *ask(struct cli *cli, const char *command)
{
	int fd = connect_server(cli);
	const char *answer = ask_on(cli, fd, command);

	if (fd >= 0)
		close(fd);
	return answer ? json_loads(answer, 0, NULL) ?: json_null() : NULL;
}

static json_t *ask_about(struct cli *cli, const char *verb, struct call_ref ref, const char *what)
{
	return ask(cli, talloc_asprintf(cli->ctx, "%s " CALL_REF_FMT " %s", verb, CALL_REF_ARGS(ref), what));
}

static enum status run_calls(struct cli *cli, char **args)
{
	json_t *calls = ask(cli, "show calls json");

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
	call = ask_about(cli, "show call", ref, "json");
	if (call && cli->json)
		output_json(json_incref(call));
	else if (call)
		print_tree(cli, call);
	json_decref(call);
	return STATUS_DONE;
}

static enum status act(struct cli *cli, char **args, const char *action, const char *result)
{
	struct call_ref ref;

	if (!cli_parse_call(&ref, args[0], args[1]))
		return STATUS_USAGE;
	if (ask_about(cli, "call", ref, action))
		output_result(cli, json_pack("{ss}", "done", action), "%s", result);
	return STATUS_DONE;
}

static enum status run_start(struct cli *cli, char **args)
{
	return act(cli, args, "initiate", "The call is being set up.");
}

static enum status run_end(struct cli *cli, char **args)
{
	return act(cli, args, "terminate", "The call is being ended.");
}

static enum status run_revoke(struct cli *cli, char **args)
{
	return act(cli, args, "revoke-uplink", "The talker has lost the uplink.");
}

static enum status run_reset(struct cli *cli, char **args)
{
	return act(cli, args, "reset-emergency", "The emergency mode is being reset.");
}

static enum status run_status(struct cli *cli, char **args)
{
	struct call_ref ref;

	if (!cli_parse_call(&ref, args[0], args[1]))
		return STATUS_USAGE;
	ask_about(cli, "call", ref, "get-status");
	for (int i = 0; i < STATUS_POLLS && db_ok(&cli->db); i++) {
		json_t *call = ask_about(cli, "show call", ref, "json"), *talker = json_object_get(call, "talker");
		bool has_answered = json_is_string(json_object_get(talker, "status"));

		if (has_answered)
			output_record(cli, json_incref(talker));
		json_decref(call);
		if (has_answered)
			return STATUS_DONE;
		usleep(STATUS_POLL_US);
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
	int fd = connect_server(cli);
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
	{ "calls", "", "list the on-going calls", NEEDS_NOTHING, run_calls },
	{ "call show", CALL, "show one as a tree", NEEDS_NOTHING, run_show },
	{ "call start", CALL, "start one, at its anchor", NEEDS_NOTHING, run_start },
	{ "call end", CALL, "end one everywhere", NEEDS_NOTHING, run_end },
	{ "call revoke-uplink", CALL, "take the uplink from its talker", NEEDS_NOTHING, run_revoke },
	{ "call reset-emergency", CALL, "reset its emergency mode", NEEDS_NOTHING, run_reset },
	{ "call talker-status", CALL, "ask a talker in this MSC's cells for its state", NEEDS_NOTHING, run_status },
	{ "watch", "", "print what happens in all calls", NEEDS_NOTHING, run_watch },
	{},
};
