/* `status`: each MSC of the register with its servers and their links. */
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/problems.h"
#include "cli/prometheus.h"

#define POLL_US 200000

static size_t count_in_state(const json_t *list, const char *state)
{
	size_t n = 0, i;
	json_t *each;

	json_array_foreach(list, i, each)
		n += has_text(each, "state", state);
	return n;
}

/* "2/3", or null for what the server does not have. */
static json_t *share(const json_t *status, const char *key, const char *good)
{
	const json_t *list = json_object_get(status, key);

	return json_is_array(list) ? json_sprintf("%zu/%zu", count_in_state(list, good), json_array_size(list))
				   : json_null();
}

static json_t *as_row(const struct server *server)
{
	const json_t *status = server->status, *phones = json_object_get(status, "dispatchers");

	return json_pack("{ss? ss ss sO? so so sO? so so sO?}", "msc", server->msc, "server", server->address, "role",
			 json_string_value(json_object_get(status, "role"))
				 ?: server->fd < 0 ? "DOWN"
						   : "unknown",
			 "database", json_object_get(status, "database"), "ss7", share(status, "ss7", "up"), "bscs",
			 share(status, "bscs", "ready"), "hlr", json_object_get(status, "hlr"), "cbsp",
			 share(status, "cbsp", "ready"), "dispatchers",
			 phones ? json_sprintf("%zu/%zu", json_array_size(phones) - count_in_state(phones, "absent"),
					       json_array_size(phones))
				: json_null(),
			 "calls", json_object_get(status, "calls"));
}

#define COMPLAIN(format, ...) \
	json_array_append_new(problems, json_sprintf("%s: " format, server->msc ?: "this machine", ##__VA_ARGS__))

static void check_server(struct cli *cli, json_t *problems, const struct server *server)
{
	static const char *const lists[][3] = { { "ss7", "up", "the SS7 link" },
						{ "bscs", "ready", "BSC" },
						{ "cbsp", "ready", "the CBSP link to" } };
	const json_t *status = server->status;
	json_t *each;
	size_t i;

	if (!status)
		COMPLAIN("%s", server->error ?: "the server is of an earlier release, and does not tell its state");
	if (has_text(status, "database", "down"))
		COMPLAIN("the server at %s has lost the database", server->address);
	if (has_text(status, "hlr", "down"))
		COMPLAIN("the HLR is down");
	if (json_object_get(status, "ordinary_msc") && !has_text(status, "ordinary_msc", "ready"))
		COMPLAIN("the ordinary MSC is not answering");
	if (json_is_integer(json_object_get(status, "standbys")) && !NUMBER(status, "standbys"))
		COMPLAIN("no standby is ready");
	if (json_object_get(status, "not_ready"))
		COMPLAIN("the standby at %s is not ready: %s", server->address, FIELD(status, "not_ready"));
	for (size_t list = 0; list < ARRAY_SIZE(lists); list++) {
		json_array_foreach(json_object_get(status, lists[list][0]), i, each) {
			if (!has_text(each, "state", lists[list][1]))
				COMPLAIN("%s %s is %s", lists[list][2], FIELD(each, "name"),
					 has_text(each, "state", "reset-sent") ? "not answering"
									       : FIELD(each, "state"));
		}
	}
}

static json_t *find_problems(struct cli *cli, const struct network *network)
{
	json_t *problems = json_array();
	const struct server *before = NULL;

	if (network->db_error)
		json_array_append_new(
			problems,
			json_sprintf("register: %s", make_printable(talloc_strdup(cli->ctx, network->db_error))));
	/* Of an MSC's servers, the active ones come first. */
	for_each_server(server, network) {
		bool is_first = !before || !before->msc || !server->msc || strcmp(before->msc, server->msc) != 0;

		check_server(cli, problems, server);
		if (is_first && server->status && !server_is_active(server))
			COMPLAIN("no server is active");
		if (!is_first && server_is_active(server))
			COMPLAIN("the servers at %s and %s are both active", before->address, server->address);
		before = server;
	}
	return problems;
}

static json_t *as_json(const struct server *server)
{
	json_t *whole = json_pack("{ss? ss sb}", "msc", server->msc, "server", server->address, "up", server->fd >= 0);

	json_object_update(whole, server->status);
	json_object_del(whole, "instance");
	return whole;
}

enum status run_status(struct cli *cli, char **args)
{
	const char *wait = args[0] ?: "wait=0";
	json_t *problems, *servers, *problem;
	struct network *network;
	size_t n_problems, i;
	time_t deadline;

	if (strncmp(wait, "wait=", 5) != 0 || !is_digits(wait + 5, 1, 5))
		return cli_error(STATUS_USAGE, "'%s' is not wait=SECONDS", wait);
	for (deadline = time(NULL) + strtol(wait + 5, NULL, 10);; usleep(POLL_US)) {
		network = network_find(cli);
		if (!db_ok(&cli->db))
			return STATUS_FAILED;
		problems = find_problems(cli, network);
		n_problems = json_array_size(problems);
		if (!n_problems || time(NULL) >= deadline)
			break;
		json_decref(problems);
		talloc_free(network);
	}
	servers = json_array();
	for_each_server(server, network)
		json_array_append_new(servers, cli->json ? as_json(server) : as_row(server));
	if (cli->prometheus) {
		prometheus_print(network, n_problems);
	} else if (cli->json) {
		output_json(json_pack("{sO sO}", "servers", servers, "problems", problems));
	} else {
		print_table(stdout, json_incref(servers));
		puts(n_problems ? "\nDown:" : "\nEverything is up.");
		json_array_foreach(problems, i, problem)
			printf("  %s\n", output_text(cli->ctx, problem));
	}
	json_decref(servers);
	json_decref(problems);
	/* The metrics are needed most when something is down, so that must not fail the job which stores them. */
	return n_problems && !cli->prometheus ? STATUS_FINDINGS : STATUS_DONE;
}
