/* The running servers, which are asked over their VTYs. The register says where they are. */
#pragma once

#include "cli/command.h"

struct server {
	const char *address;
	/* The MSC that it says it is; until then the one that it should be, or NULL. */
	const char *msc;
	/* The register does not promise a server at this address. */
	bool is_a_guess;
	/* Negative while there is no connection. */
	int fd;
	/* Its answer to "show status json" when it was connected, or NULL. */
	json_t *status;
	/* The outcome of the last command; one of them is NULL. A command that prints nothing gives JSON's null. */
	json_t *answer;
	char *error;
};

struct network {
	/* Those of one MSC stand together. An MSC none of whose servers answers still has one. */
	struct server **servers;
	size_t n_servers;
	/* Why the register could not be read, or NULL. Then only the server at --vty or on this machine is known. */
	const char *db_error;
};

#define for_each_server(each, network) \
	for (struct server **at = (network)->servers, *(each); \
	     at < (network)->servers + (network)->n_servers && ((each) = *at); at++)

/* Connects to all, or with --msc to those of that MSC. It belongs to cli->ctx. */
struct network *network_find(struct cli *cli);
/* Asks all that are connected at once, and fills in their `answer` or `error`. */
void network_ask(struct network *network, const char *command);
bool server_is_active(const struct server *server);

/* The one at --vty or on this machine, with an `error` if it does not answer. */
struct server *server_local(struct cli *cli);
/* These give NULL, with the cause in cli->db, unless it answers. The active one of --msc, else the local one. */
struct server *server_chosen(struct cli *cli);
/* The chosen one if the user has chosen; else the local one if it has the call; else the anchor. */
struct server *server_of_call(struct cli *cli, struct call_ref ref);
struct server *server_of_anchor(struct cli *cli, struct call_ref ref);

/* Fills in `answer` or `error`. */
void server_try(struct server *server, const char *command);
/* A new reference to the answer. NULL, with the cause in cli->db, on failure and for no server. */
json_t *server_ask(struct cli *cli, struct server *server, const char *command);
/* "show call vgcs 299 json" */
const char *about_call(struct cli *cli, const char *verb, struct call_ref ref, const char *what);

/* The register, for a command that can do without. Its errors stay in it. */
struct db *optional_register(struct cli *cli);
