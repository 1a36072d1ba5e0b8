/* It blocks, which is safe: an MSC answers its VTY without waiting for any peer. */
#include <string.h>
#include <unistd.h>

#include "base/vty_client.h"
#include "lab/peers/peers.h"

struct server {
	struct actor actor;
	const char *host;
	int fd;
};

char *server_ask(struct actor *actor, const char *command)
{
	struct server *server = (struct server *)actor;
	char *output = server->fd >= 0 ? vty_client_ask(OTC_SELECT, server->fd, command) : NULL;

	/* The server may have been restarted. */
	if (!output && server->fd >= 0)
		close(server->fd);
	if (!output && (server->fd = vty_client_open(server->host, VTY_PORT)) >= 0)
		output = vty_client_ask(OTC_SELECT, server->fd, command);
	return output;
}

static const char *run_vty(struct actor *actor, char **words)
{
	const char *output = server_ask(actor, words_join(words));

	if (!output || output[0] == '%')
		return output ?: "its VTY cannot be reached";
	if (output[0])
		puts(output);
	return NULL;
}

static const char *run_set(struct actor *actor, char **words)
{
	const char *error;

	server_ask(actor, "configure terminal");
	server_ask(actor, "msc");
	error = run_vty(actor, words);
	server_ask(actor, "end");
	return error;
}

static const char *run_at(struct actor *actor, char **words)
{
	struct server *server = (struct server *)actor;

	server->host = talloc_strdup(server, words[0]);
	if (server->fd >= 0)
		close(server->fd);
	server->fd = -1;
	return NULL;
}

static const char *state(struct actor *actor)
{
	static const char idle[] =
		"in use: calls 0, connections 0, dialogues 0, numbers 0, SIP sessions 0, RTP ports 0";
	const char *status = server_ask(actor, "show status");
	const char *in_use = status ? strstr(status, "in use:") : NULL;

	if (!in_use || !strstr(status, "link up"))
		return "unreachable";
	return strcmp(in_use, idle) ? in_use : "idle";
}

static const struct command commands[] = {
	{ "vty", "COMMAND...", "run a command on its VTY", run_vty },
	{ "at", "IP", "find its VTY here from now on, as after a standby has taken over", run_at },
	{ "set", "SETTING...", "change a setting of its 'msc' block", run_set },
	{},
};

const struct actor_kind server_kind = { .name = "MSC", .commands = commands, .state = state };

void server_alloc(const struct gcr_msc *entry)
{
	struct server *server = actor_alloc(sizeof(*server), &server_kind, entry->name);

	server->host = entry->sip.uri.host[0] ? entry->sip.uri.host : "127.0.0.1";
	server->fd = -1;
}
