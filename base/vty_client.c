#include "base/vty_client.h"

#include <errno.h>
#include <netdb.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/talloc.h>

#define TELNET_IAC 255
#define TELNET_WILL 251
#define PASSWORD_PROMPT "\nPassword: "

/* The benchmarks drive osmo-msc too. */
static bool ends_with_prompt(const char *text)
{
	size_t len = talloc_get_size(text) - 1;
	const char *last_line = memrchr(text, '\n', len);

	return last_line && (!strncmp(last_line, "\nvgcs-msc", 9) || !strncmp(last_line, "\nOsmoMSC", 8)) &&
	       text[len - 1] == ' ' && strchr("#>", text[len - 2]);
}

static bool wants_password(const char *text)
{
	size_t len = talloc_get_size(text) - 1;

	return len >= strlen(PASSWORD_PROMPT) && !strcmp(text + len - strlen(PASSWORD_PROMPT), PASSWORD_PROMPT);
}

/* All up to the next prompt and with it, without telnet's negotiation and carriage returns. */
static char *read_output(const void *ctx, int fd)
{
	char *text = talloc_strdup(ctx, "");
	int skip = 0;

	while (!ends_with_prompt(text) && !wants_password(text)) {
		unsigned char chunk[4096];
		ssize_t len = read(fd, chunk, sizeof(chunk));
		size_t kept = 0;

		if (len <= 0) {
			talloc_free(text);
			return NULL;
		}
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
	return text;
}

static char *exchange(const void *ctx, int fd, const char *text)
{
	char *line = talloc_asprintf(ctx, "%s\r", text);
	char *output = send(fd, line, strlen(line), MSG_NOSIGNAL) > 0 ? read_output(ctx, fd) : NULL;

	talloc_free(line);
	return output;
}

char *vty_client_ask(const void *ctx, int fd, const char *command)
{
	char *output = exchange(ctx, fd, command);

	if (output)
		*strrchr(output, '\n') = '\0';
	/* The first line is the echo. */
	return output ? output + strcspn(output, "\n") + !!strchr(output, '\n') : NULL;
}

static int connect_to(const struct addrinfo *address)
{
	int fd = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0), error;
	const struct timeval patience = { .tv_sec = 5 };

	if (fd < 0)
		return -errno;
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	if (connect(fd, address->ai_addr, address->ai_addrlen) == 0)
		return fd;
	error = errno;
	close(fd);
	return error == EINPROGRESS ? -ETIMEDOUT : -error;
}

static int log_in(const void *ctx, int fd, struct vty_passwords passwords)
{
	const char *output = read_output(ctx, fd);

	if (!output)
		return errno == EAGAIN ? -ETIMEDOUT : -EPROTO;
	if (wants_password(output) && passwords.login)
		output = exchange(ctx, fd, passwords.login);
	if (!output || wants_password(output))
		return -EACCES;
	output = exchange(ctx, fd, "enable");
	if (output && wants_password(output) && passwords.enable) {
		output = exchange(ctx, fd, passwords.enable);
		return output && !wants_password(output) ? 0 : -EPERM;
	}
	/* The third wrong password leads back to the view node. */
	for (int i = 0; output && wants_password(output) && i < 3; i++)
		output = exchange(ctx, fd, "");
	return output ? 0 : -EPROTO;
}

int vty_client_open(const char *host, uint16_t port)
{
	return vty_client_log_in(host, port, (struct vty_passwords){});
}

int vty_client_log_in(const char *host, uint16_t port, struct vty_passwords passwords)
{
	struct addrinfo *found;
	int fd = -EHOSTUNREACH;
	char service[8];
	void *ctx;
	int rc;

	snprintf(service, sizeof(service), "%u", port);
	if (getaddrinfo(host, service, &(struct addrinfo){ .ai_socktype = SOCK_STREAM }, &found) != 0)
		return fd;
	for (const struct addrinfo *address = found; address && fd < 0; address = address->ai_next)
		fd = connect_to(address);
	freeaddrinfo(found);
	ctx = talloc_new(NULL);
	errno = 0;
	rc = fd < 0 ? 0 : log_in(ctx, fd, passwords);
	if (rc < 0) {
		close(fd);
		fd = rc;
	}
	talloc_free(ctx);
	return fd;
}
