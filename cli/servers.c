#include "cli/servers.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/vty_client.h"
#include "cli/db_words.h"
#include "cli/output.h"
#include "gcr/schema.h"

#define LOCAL_ADDRESS "127.0.0.1"
#define HOST_OF(uri) "substring(" uri " from '^sip:(\\[[^]]*\\]|[^:;]*)')"

static int close_register(struct db *db)
{
	db_close(db);
	return 0;
}

struct db *optional_register(struct cli *cli)
{
	struct db *db = talloc_zero(cli->ctx, struct db);

	if (db_connect(db, cli->db_uri, "vgcsctl"))
		gcr_schema_check(db);
	talloc_set_destructor(db, close_register);
	return db;
}

static int server_free(struct server *server)
{
	if (server->fd >= 0)
		close(server->fd);
	json_decref(server->status);
	json_decref(server->answer);
	return 0;
}

static struct server *server_alloc(const void *ctx, const char *address, const char *msc, bool is_a_guess)
{
	struct server *server = talloc(ctx, struct server);

	*server = (struct server){ talloc_strdup(server, address), talloc_strdup(server, msc), is_a_guess, .fd = -1 };
	talloc_set_destructor(server, server_free);
	return server;
}

void server_try(struct server *server, const char *command)
{
	void *ctx;
	const char *text;

	json_decref(server->answer);
	server->answer = NULL;
	if (server->fd < 0)
		return;
	TALLOC_FREE(server->error);
	ctx = talloc_new(server);
	text = vty_client_ask(ctx, server->fd, command);
	if (!text) {
		server->error = talloc_asprintf(server, "the server at %s has not answered", server->address);
		close(server->fd);
		server->fd = -1;
	} else if (strstr(text, "% Unknown command") && strncmp(command, "show", 4) != 0) {
		server->error = talloc_asprintf(
			server,
			"the server at %s wants its enable password in $VGCS_VTY_ENABLE_PASSWORD, or is too old",
			server->address);
	} else if (text[0] == '%') {
		server->error = talloc_strdup(server, text + strspn(text, "% "));
	} else {
		server->answer = json_loads(text, 0, NULL) ?: json_null();
	}
	talloc_free(ctx);
}

static const char *why_not_open(int rc, struct vty_passwords passwords)
{
	if (rc == -EACCES)
		return passwords.login ? "it refuses the password in $VGCS_VTY_PASSWORD"
				       : "it wants a password; put that into $VGCS_VTY_PASSWORD";
	if (rc == -EPERM)
		return "it refuses the password in $VGCS_VTY_ENABLE_PASSWORD";
	return rc == -EPROTO ? "something else answers there" : strerrordesc_np(-rc);
}

/* The address is "host", "host:port", "[v6]:port" or a bare IPv6 address. */
static void server_open(struct server *server)
{
	const struct vty_passwords passwords = { getenv("VGCS_VTY_PASSWORD"), getenv("VGCS_VTY_ENABLE_PASSWORD") };
	char *host = talloc_strdup(server, server->address), *colon = strrchr(host, ':');
	bool has_port = colon && (colon == strchr(host, ':') || colon[-1] == ']');

	if (has_port)
		*colon = '\0';
	host[strcspn(host, "]")] = '\0';
	server->fd = vty_client_log_in(host + (host[0] == '['), has_port ? strtoul(colon + 1, NULL, 10) : VTY_PORT,
				       passwords);
	if (server->fd < 0)
		server->error =
			talloc_asprintf(server, "%s at %s: %s",
					server->fd == -EACCES || server->fd == -EPERM ? "cannot log in to the server"
										      : "no vgcs-msc answers",
					server->address, why_not_open(server->fd, passwords));
	server_try(server, "show status json");
	server->status = json_incref(server->answer);
	if (json_is_string(json_object_get(server->status, "msc")))
		server->msc = output_text(server, json_object_get(server->status, "msc"));
	/* One of an earlier release lacks that command, but knows those for calls. */
	if (server->fd >= 0)
		TALLOC_FREE(server->error);
}

struct errand {
	pthread_t thread;
	bool has_thread;
	struct server *server;
	const char *command;
};

static void *run_errand(void *data)
{
	const struct errand *errand = data;

	if (errand->command)
		server_try(errand->server, errand->command);
	else
		server_open(errand->server);
	return NULL;
}

/* Without a command, connect. Each server has a thread, so that the silent ones are waited for together. */
void network_ask(struct network *network, const char *command)
{
	struct errand *errands = talloc_zero_array(network, struct errand, network->n_servers);

	json_object_seed(0);
	for (size_t i = 0; i < network->n_servers; i++) {
		errands[i] = (struct errand){ .server = talloc_steal(NULL, network->servers[i]), .command = command };
		errands[i].has_thread = pthread_create(&errands[i].thread, NULL, run_errand, &errands[i]) == 0;
		if (!errands[i].has_thread)
			run_errand(&errands[i]);
	}
	for (size_t i = 0; i < network->n_servers; i++) {
		if (errands[i].has_thread)
			pthread_join(errands[i].thread, NULL);
		talloc_steal(network, network->servers[i]);
	}
	talloc_free(errands);
}

bool server_is_active(const struct server *server)
{
	return server->fd >= 0 && !has_text(server->status, "role", "standby");
}

static bool is_same(const struct server *a, const struct server *b)
{
	return a->status && b->status && a->msc && b->msc && !strcmp(a->msc, b->msc) &&
	       NUMBER(a->status, "instance") == NUMBER(b->status, "instance");
}

/* A guess that has failed matters only while its MSC has no active server, and then one is enough. */
static bool is_worth_keeping(const struct network *network, size_t index)
{
	const struct server *server = network->servers[index];

	for (size_t i = 0; i < network->n_servers; i++) {
		const struct server *other = network->servers[i];

		if (i < index && is_same(other, server))
			return false;
		if (server->is_a_guess && server->fd < 0 && server->msc && other->msc &&
		    !strcmp(server->msc, other->msc) && (server_is_active(other) || (i < index && other->fd < 0)))
			return false;
	}
	return server->msc || server->fd >= 0 || network->n_servers == 1;
}

static int by_msc(const void *a, const void *b)
{
	const struct server *one = *(struct server *const *)a, *other = *(struct server *const *)b;

	return strcmp(one->msc ?: "", other->msc ?: "") ?: server_is_active(other) - server_is_active(one)
		       ?: strcmp(one->address, other->address);
}

static void weed_out(struct network *network, const char *only)
{
	struct server **kept = talloc_array(network, struct server *, network->n_servers);
	size_t n = 0;

	for (size_t i = 0; i < network->n_servers; i++) {
		struct server *server = network->servers[i];

		server->is_a_guess = server->is_a_guess && server->fd < 0;
		if (is_worth_keeping(network, i) && (!only || !server->msc || !strcmp(server->msc, only)))
			kept[n++] = server;
	}
	qsort(kept, n, sizeof(*kept), by_msc);
	network->servers = kept;
	network->n_servers = n;
}

/* A server's VTY is by default on its own loopback, so this machine is always tried too. */
static struct network *find_servers_of(struct cli *cli, const char *only)
{
	struct network *network = talloc_zero(cli->ctx, struct network);
	struct db *db = optional_register(cli);
	PGresult *rows = db_query(
		db,
		"SELECT DISTINCT name, coalesce(place, '" LOCAL_ADDRESS "'), vty IS NULL FROM msc"
		" LEFT JOIN active_server a ON a.msc = name, unnest(coalesce(regexp_split_to_array(trim(vty), ' +'),"
		" ARRAY[" HOST_OF("msc.sip_uri") ", " HOST_OF(
			"coalesce(a.sip_uri, msc.sip_uri)") "])) place"
							    " WHERE name = coalesce($1, name) ORDER BY 1, 2",
		DB_PARAMS(only));
	struct server **expected;

	network->db_error = db_ok(db) ? NULL : talloc_strdup(network, db_words(db, db));
	network->servers = talloc_array(network, struct server *, PQntuples(rows) + 1);
	for (int i = 0; i < PQntuples(rows); i++)
		network->servers[network->n_servers++] =
			server_alloc(network, db_text(rows, i, 1), db_text(rows, i, 0), db_flag(rows, i, 2));
	network->servers[network->n_servers++] = server_alloc(network, cli->vty ?: LOCAL_ADDRESS, NULL, true);
	network_ask(network, NULL);

	/* Where another MSC has answered, the one that should be there is missing. */
	network->servers = expected =
		talloc_realloc(network, network->servers, struct server *, 2 * network->n_servers);
	for (int i = 0; i < PQntuples(rows); i++) {
		struct server *missing;

		if (!strcmp(expected[i]->msc, db_text(rows, i, 0)))
			continue;
		missing = server_alloc(network, expected[i]->address, db_text(rows, i, 0), expected[i]->is_a_guess);
		missing->error = talloc_asprintf(missing, "MSC %s answers at %s", expected[i]->msc, missing->address);
		network->servers[network->n_servers++] = missing;
	}
	if (only && db_ok(db) && !PQntuples(rows))
		db_fail(&cli->db, "the register has no MSC %s", only);
	PQclear(rows);
	talloc_free(db);
	weed_out(network, only);
	return network;
}

struct network *network_find(struct cli *cli)
{
	return find_servers_of(cli, cli->msc);
}

struct server *server_local(struct cli *cli)
{
	struct server *server = server_alloc(cli->ctx, cli->vty ?: LOCAL_ADDRESS, NULL, false);

	server_open(server);
	return server;
}

static struct server *server_of_msc(struct cli *cli, const char *name)
{
	const struct network *network = find_servers_of(cli, name);
	const char *cause = "all its servers stand by";

	for_each_server(server, network) {
		if (server->msc && server_is_active(server))
			return server;
		cause = server->error ?: cause;
	}
	db_fail(&cli->db, "MSC %s: %s", name, network->db_error ?: cause);
	return NULL;
}

static struct server *if_open(struct cli *cli, struct server *server)
{
	if (server->fd < 0)
		db_fail(&cli->db, "%s%s", server->error, cli->vty ? "" : "; see --vty and --msc");
	return server->fd < 0 ? NULL : server;
}

struct server *server_chosen(struct cli *cli)
{
	return cli->msc ? server_of_msc(cli, cli->msc) : if_open(cli, server_local(cli));
}

struct server *server_of_anchor(struct cli *cli, struct call_ref ref)
{
	struct db *db = cli->vty || cli->msc ? NULL : optional_register(cli);
	const char *number = talloc_asprintf(cli->ctx, "%u", ref.number), *anchor;
	PGresult *row;

	if (!db || !db_ok(db))
		return server_chosen(cli);
	row = db_query(db, "SELECT anchor FROM group_call WHERE (service, reference) = ($1, $2)",
		       DB_PARAMS(asci_service_name(ref.service), number));
	anchor = PQntuples(row) ? talloc_strdup(cli->ctx, db_text(row, 0, 0)) : NULL;
	PQclear(row);
	if (anchor)
		return server_of_msc(cli, anchor);
	if (db_ok(db) && server_local(cli)->error)
		db_fail(&cli->db, "the register has no call " CALL_REF_FMT, CALL_REF_ARGS(ref));
	return server_chosen(cli);
}

struct server *server_of_call(struct cli *cli, struct call_ref ref)
{
	struct server *local = cli->vty || cli->msc ? NULL : server_local(cli);

	if (local)
		server_try(local, about_call(cli, "show call", ref, "json"));
	return local && local->answer ? local : server_of_anchor(cli, ref);
}

json_t *server_ask(struct cli *cli, struct server *server, const char *command)
{
	if (!server || !db_ok(&cli->db))
		return NULL;
	server_try(server, command);
	if (!server->answer)
		db_fail(&cli->db, "%s", server->error);
	return json_incref(server->answer);
}

const char *about_call(struct cli *cli, const char *verb, struct call_ref ref, const char *what)
{
	return talloc_asprintf(cli->ctx, "%s " CALL_REF_FMT " %s", verb, CALL_REF_ARGS(ref), what);
}
