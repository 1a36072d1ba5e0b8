#include "server/standby/wire.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>

#include <event2/buffer.h>
#include <osmocom/core/select.h>
#include <osmocom/core/socket.h>
#include <osmocom/core/talloc.h>

#define LONGEST_LINE 1024

struct wire {
	struct osmo_fd fd;
	struct evbuffer *in, *out;
	const struct wire_ops *ops;
	void *owner;
};

static bool take_lines(struct wire *wire)
{
	bool is_open = true;
	char *line;

	while (is_open && (line = evbuffer_readln(wire->in, NULL, EVBUFFER_EOL_LF))) {
		json_t *message = json_loads(line, 0, NULL);

		is_open = json_is_object(message) && wire->ops->received(wire->owner, message);
		json_decref(message);
		free(line);
	}
	return is_open && evbuffer_get_length(wire->in) <= LONGEST_LINE;
}

static bool transfer(struct wire *wire, unsigned int what)
{
	/* First, since the last words of a peer that has gone still count. */
	if (what & OSMO_FD_READ) {
		int len = evbuffer_read(wire->in, wire->fd.fd, -1);

		return len < 0 ? errno == EAGAIN : len && take_lines(wire);
	}
	if (evbuffer_get_length(wire->out) && evbuffer_write(wire->out, wire->fd.fd) < 0 && errno != EAGAIN)
		return false;
	if (!evbuffer_get_length(wire->out))
		osmo_fd_write_disable(&wire->fd);
	return true;
}

static int ready(struct osmo_fd *fd, unsigned int what)
{
	struct wire *wire = fd->data;
	const struct wire_ops *ops = wire->ops;
	void *owner = wire->owner;

	if (!transfer(wire, what)) {
		talloc_free(wire);
		ops->closed(owner);
	}
	return 0;
}

static int wire_destroy(struct wire *wire)
{
	osmo_fd_close(&wire->fd);
	evbuffer_free(wire->in);
	evbuffer_free(wire->out);
	return 0;
}

struct wire *wire_open(const void *ctx, int fd, const struct wire_ops *ops, void *owner)
{
	struct wire *wire = talloc(ctx, struct wire);

	*wire = (struct wire){ .in = evbuffer_new(), .out = evbuffer_new(), .ops = ops, .owner = owner };
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	osmo_fd_setup(&wire->fd, fd, OSMO_FD_READ, ready, wire, 0);
	osmo_fd_register(&wire->fd);
	talloc_set_destructor(wire, wire_destroy);
	return wire;
}

void wire_send(struct wire *wire, json_t *message)
{
	char *line = json_dumps(message, JSON_COMPACT);

	evbuffer_add_printf(wire->out, "%s\n", line);
	osmo_fd_write_enable(&wire->fd);
	free(line);
	json_decref(message);
}
