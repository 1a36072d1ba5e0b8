/* A blocking client for a server's VTY. */
#pragma once

#include <stdint.h>

#define VTY_PORT 4290

/* A descriptor in the enable node, or a negative errno. */
int vty_client_open(const char *host, uint16_t port);
/* What the command prints, without the last line end. NULL if the connection fails. */
char *vty_client_ask(const void *ctx, int fd, const char *command);
