#include "gcr/db.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

bool db_connect(struct db *db, const char *uri, const char *application)
{
	/* Settings before dbname are defaults that the URI may override. */
	const char *keys[] = { "connect_timeout",
			       "tcp_user_timeout",
			       "keepalives_idle",
			       "fallback_application_name",
			       "dbname",
			       "client_encoding",
			       NULL };
	const char *values[] = { "5", "10000", "10", application, uri, "UTF8", NULL };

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

	db->data_is_wrong = !strncmp(state, "22", 2) || !strncmp(state, "23", 2);
	db_fail(db, "%s", detail ?: PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY) ?: PQerrorMessage(db->conn));
}

PGresult *db_query(struct db *db, const char *sql, int n_params, const char *const *params)
{
	PGresult *result;
	ExecStatusType status;

	if (!db_ok(db))
		return NULL;
	result = n_params ? PQexecParams(db->conn, sql, n_params, NULL, params, NULL, NULL, 0) : PQexec(db->conn, sql);
	status = PQresultStatus(result);
	if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK || status == PGRES_COPY_IN)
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
	return PQgetisnull(rows, row, column) ? NULL : PQgetvalue(rows, row, column);
}

long db_number(const PGresult *rows, int row, int column)
{
	return strtol(PQgetvalue(rows, row, column), NULL, 10);
}

bool db_flag(const PGresult *rows, int row, int column)
{
	return PQgetvalue(rows, row, column)[0] == 't';
}
