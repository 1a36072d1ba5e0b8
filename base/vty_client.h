/* A blocking client for a server's VTY. */
#pragma once

#include <stdint.h>

#define VTY_PORT 4290

/* Either may be NULL. */
struct vty_passwords {
	const char *login, *enable;
};

/* A descriptor in the enable node, or a negative errno: -EACCES for the login's password, and -EPERM for that of
 * `enable`. If the latter is NULL and the server wants one, the descriptor is in the view node. */
int vty_client_log_in(const char *host, uint16_t port, struct vty_passwords passwords);
/* The same without passwords. */
int vty_client_open(const char *host, uint16_t port);
/* What the command prints, without the last line end. NULL if the connection fails. */
char *vty_client_ask(const void *ctx, int fd, const char *command);
