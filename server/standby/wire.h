/* A TCP connection between two servers of one MSC, with a JSON object on each line. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

struct wire;

struct wire_ops {
	/* False closes the connection. */
	bool (*received)(void *owner, json_t *message);
	/* The wire is gone. */
	void (*closed)(void *owner);
};

/* Takes the socket, which may still be connecting. talloc_free() closes it without a callback. */
struct wire *wire_open(const void *ctx, int fd, const struct wire_ops *ops, void *owner);
/* Takes the message. */
void wire_send(struct wire *wire, json_t *message);

static inline json_int_t wire_number(const json_t *message, const char *key)
{
	return json_integer_value(json_object_get(message, key));
}
