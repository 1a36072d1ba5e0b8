#include "gcr/db.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CONNECT_TIMEOUT_S "5"
/* How often a statement without a deadline asks whether PostgreSQL still lives. */
#define PING_AFTER_S 5

bool db_fail(struct db *db, const char *format, ...)
{
	va_list args;

	if (!db_ok(db))
		return false;
	va_start(args, format);
	vsnprintf(db->error, sizeof(db->error), format, args);
	va_end(args);
	/* libpq follows the cause with lines of advice. */
	db->error[strcspn(db->error, "\n")] = '\0';
	return false;
}

void db_forgive(struct db *db)
{
	*db = (struct db){ .conn = db->conn, .patience_s = db->patience_s };
}

static void ignore_notice(void *data, const char *message)
{
}

static bool is_readable_uri(const char *uri)
{
	PQconninfoOption *options;

	if (!strchr(uri, '=') && !strstr(uri, "://"))
		return !strchr(uri, '@');
	options = PQconninfoParse(uri, NULL);
	PQconninfoFree(options);
	return options;
}

static bool connect_to(struct db *db, const char *uri, const char *application, const char *kind_of_host)
{
	/* Settings before dbname are defaults that the URI may override. */
	const char *keys[] = { "connect_timeout",      "tcp_user_timeout",
			       "keepalives_idle",      "fallback_application_name",
			       "target_session_attrs", "dbname",
			       "client_encoding",      NULL };
	const char *values[] = { CONNECT_TIMEOUT_S,
				 "10000",
				 "10",
				 application,
				 getenv("PGTARGETSESSIONATTRS") ?: kind_of_host,
				 uri,
				 "UTF8",
				 NULL };

	*db = (struct db){};
	/* libpq's complaint would quote the URI, password and all. */
	if (uri && !is_readable_uri(uri))
		return db_fail(db, "the database is not named as postgresql://[user[:password]@][host][:port]/name");
	db->conn = PQconnectdbParams(keys, values, true);
	if (PQstatus(db->conn) != CONNECTION_OK)
		return db_fail(db, "%s", PQerrorMessage(db->conn));
	PQsetNoticeProcessor(db->conn, ignore_notice, NULL);
	return true;
}

bool db_connect(struct db *db, const char *uri, const char *application)
{
	if (connect_to(db, uri, application, "primary") || !strstr(PQerrorMessage(db->conn), "hot standby"))
		return db_ok(db);
	/* Without a primary, a replica is still good for reading. */
	db_close(db);
	return connect_to(db, uri, application, "any");
}

bool db_connect_server(struct db *db, const char *uri)
{
	connect_to(db, uri, "vgcs-msc", "primary");
	db->patience_s = DB_SERVER_PATIENCE_S;
	return db_ok(db);
}

void db_close(struct db *db)
{
	PQfinish(db->conn);
	db->conn = NULL;
}

/* The detail of a unique or foreign key names only key columns. Any other would quote a row, and rows can hold secrets.
 */
static void explain_failure(struct db *db, const PGresult *result)
{
	const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE) ?: "";
	const char *detail = !strcmp(state, "23503") || !strcmp(state, "23505")
				     ? PQresultErrorField(result, PG_DIAG_MESSAGE_DETAIL)
				     : NULL;

	snprintf(db->state, sizeof(db->state), "%s", state);
	snprintf(db->table, sizeof(db->table), "%s", PQresultErrorField(result, PG_DIAG_TABLE_NAME) ?: "");
	snprintf(db->constraint, sizeof(db->constraint), "%s",
		 PQresultErrorField(result, PG_DIAG_CONSTRAINT_NAME) ?: "");
	db->data_is_wrong = !strncmp(state, "22", 2) || !strncmp(state, "23", 2) || !strncmp(state, "54", 2);
	db_fail(db, "%s", detail ?: PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY) ?: PQerrorMessage(db->conn));
}

static bool host_answers(const PGconn *conn)
{
	const char *keys[] = { "host", "hostaddr", "port", "user", "dbname", "connect_timeout", NULL };
	const char *values[] = { PQhost(conn), PQhostaddr(conn),  PQport(conn), PQuser(conn),
				 PQdb(conn),   CONNECT_TIMEOUT_S, NULL };

	return PQpingParams(keys, values, false) != PQPING_NO_RESPONSE;
}

/* The kernel of a database that hangs goes on acknowledging, so no setting of TCP would end this wait. */
static bool await_result(struct db *db)
{
	int unsent;

	while ((unsent = PQflush(db->conn)) > 0 || (!unsent && PQisBusy(db->conn))) {
		struct pollfd socket = { .fd = PQsocket(db->conn), .events = POLLIN | (unsent ? POLLOUT : 0) };

		if (poll(&socket, 1, (int)(db->patience_s ?: PING_AFTER_S) * 1000) == 0 &&
		    (db->patience_s || !host_answers(db->conn)))
			return db_fail(db, "the database at %s, port %s, does not answer", PQhost(db->conn),
				       PQport(db->conn));
		/* A failure leaves a result that explains it. */
		if (!PQconsumeInput(db->conn))
			break;
	}
	return true;
}

/* As PQexec(): the result of the last statement, or the first error. */
static PGresult *execute(struct db *db, const char *sql, int n_params, const char *const *params)
{
	PGresult *result = NULL, *next;
	bool is_sent;

	PQsetnonblocking(db->conn, true);
	is_sent = n_params ? PQsendQueryParams(db->conn, sql, n_params, NULL, params, NULL, NULL, 0)
			   : PQsendQuery(db->conn, sql);
	while (is_sent && await_result(db) && (next = PQgetResult(db->conn))) {
		if (result && PQresultStatus(result) == PGRES_FATAL_ERROR) {
			PQclear(next);
		} else {
			PQclear(result);
			result = next;
		}
		if (PQresultStatus(result) == PGRES_COPY_IN || PQstatus(db->conn) == CONNECTION_BAD)
			break;
	}
	/* Whoever feeds a COPY expects to block. */
	if (db_ok(db))
		PQsetnonblocking(db->conn, false);
	return result;
}

PGresult *db_query(struct db *db, const char *sql, int n_params, const char *const *params)
{
	PGresult *result;
	ExecStatusType status;

	if (!db_ok(db))
		return NULL;
	result = execute(db, sql, n_params, params);
	status = PQresultStatus(result);
	if (db_ok(db) && (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK || status == PGRES_COPY_IN))
		return result;
	explain_failure(db, result);
	PQclear(result);
	return NULL;
}

bool db_run(struct db *db, const char *sql, int n_params, const char *const *params)
{
	PQclear(db_query(db, sql, n_params, params));
	return db_ok(db);
}

long db_query_number(struct db *db, const char *sql, int n_params, const char *const *params)
{
	PGresult *rows = db_query(db, sql, n_params, params);
	long number = PQntuples(rows) ? db_number(rows, 0, 0) : 0;

	PQclear(rows);
	return number;
}

const char *db_text(const PGresult *rows, int row, int column)
{
	return column >= PQnfields(rows) || PQgetisnull(rows, row, column) ? NULL : PQgetvalue(rows, row, column);
}

long db_number(const PGresult *rows, int row, int column)
{
	return strtol(db_text(rows, row, column) ?: "", NULL, 10);
}

bool db_flag(const PGresult *rows, int row, int column)
{
	return (db_text(rows, row, column) ?: "")[0] == 't';
}
