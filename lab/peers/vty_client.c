/* It blocks, which is safe: an MSC answers its VTY without waiting for any peer. */
#include <string.h>
#include <unistd.h>

#include <osmocom/core/socket.h>

#include "lab/peers/peers.h"

#define VTY_PORT 4290
#define TELNET_IAC 255
#define TELNET_WILL 251

struct server {
	struct actor actor;
	const char *host;
	int fd;
};

static bool ends_with_prompt(const char *text)
{
	const char *last_line = strrchr(text, '\n');
	size_t len = strlen(text);

	return last_line && !strncmp(last_line, "\nvgcs-msc", 9) && text[len - 1] == ' ' && strchr("#>", text[len - 2]);
}

/* All up to the next prompt, without telnet's negotiation and carriage returns. */
static char *read_output(int fd)
{
	char *text = TEXT("%s", "");
	int skip = 0;

	while (!ends_with_prompt(text)) {
		unsigned char chunk[4096];
		ssize_t len = read(fd, chunk, sizeof(chunk));
		size_t kept = 0;

		if (len <= 0)
			return NULL;
		for (ssize_t i = 0; i < len; i++) {
			if (skip)
				skip = skip == 2 && chunk[i] >= TELNET_WILL ? 1 : 0;
			else if (chunk[i] == TELNET_IAC)
				skip = 2;
			else if (chunk[i] && chunk[i] != '\r')
				chunk[kept++] = chunk[i];
		}
		text = talloc_strndup_append_buffer(text, (char *)chunk, kept);
	}
	*strrchr(text, '\n') = '\0';
	return text;
}

static char *exchange(int fd, const char *command)
{
	const char *line = TEXT("%s\r", command);
	char *output = send(fd, line, strlen(line), MSG_NOSIGNAL) > 0 ? read_output(fd) : NULL;

	/* The first line is the echo. */
	return output ? output + strcspn(output, "\n") + !!strchr(output, '\n') : NULL;
}

static bool open_vty(struct server *server)
{
	server->fd = osmo_sock_init(AF_UNSPEC, SOCK_STREAM, IPPROTO_TCP, server->host, VTY_PORT, OSMO_SOCK_F_CONNECT);
	if (server->fd < 0)
		return false;
	setsockopt(server->fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){ .tv_sec = 5 }, sizeof(struct timeval));
	return read_output(server->fd) && exchange(server->fd, "enable");
}

char *server_ask(struct actor *actor, const char *command)
{
	struct server *server = (struct server *)actor;
	char *output = server->fd >= 0 ? exchange(server->fd, command) : NULL;

	/* The server may have been restarted. */
	if (!output && server->fd >= 0)
		close(server->fd);
	if (!output && open_vty(server))
		output = exchange(server->fd, command);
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
