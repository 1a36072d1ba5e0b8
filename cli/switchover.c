/* Planned work: the standby takes over from the active server. */
#include <string.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/servers.h"

#define POLL_US 100000
#define POLLS 100

/* Over a new connection, since a server that has handed over starts anew. */
static bool has_role(struct cli *cli, const char *address, const char *role)
{
	struct cli there = { .ctx = talloc_new(cli->ctx), .vty = address };
	struct server *server = server_local(&there);
	bool has_it;

	if (!server->error)
		server_try(server, "show standby json");
	has_it = json_is_object(server->answer) &&
		 !strcmp(json_string_value(json_object_get(server->answer, "role")) ?: "", role) &&
		 json_is_true(json_object_get(server->answer, "ss7_up")) == !strcmp(role, "active");
	talloc_free(there.ctx);
	return has_it;
}

static enum status run_switchover(struct cli *cli, char **args)
{
	struct server *server;
	const char *new_role;

	if (args[0] && strcmp(args[0], "force") != 0)
		return cli_error(STATUS_USAGE, "Usage: vgcsctl switchover [force]");
	server = server_chosen(cli);
	if (!server)
		return STATUS_FAILED;
	new_role = server_is_active(server) ? "standby" : "active";
	if (!server_ask(cli, server, args[0] ? "switchover force" : "switchover"))
		return STATUS_FAILED;
	for (int i = 0; i < POLLS; i++) {
		usleep(POLL_US);
		if (!has_role(cli, server->address, new_role))
			continue;
		output_result(cli, json_pack("{ss ss}", "server", server->address, "role", new_role),
			      "The standby has taken over. The server at %s is now %s.", server->address,
			      !strcmp(new_role, "active") ? "active" : "the standby");
		return STATUS_DONE;
	}
	return cli_error(STATUS_FAILED, "the server at %s has not become %s; see the logs of both", server->address,
			 new_role);
}

const struct command switchover_commands[] = {
	{ "switchover", "[force]", "let the standby take over; with force, even if a broadcast call is lost",
	  NEEDS_NOTHING, run_switchover },
	{},
};
