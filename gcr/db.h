/* A PostgreSQL connection that remembers its first error, so that a series of statements is
 * checked once, at its end. All calls block. */
#pragma once

#include <stdbool.h>

#include <libpq-fe.h>

#define DB_ERROR_SIZE 512

struct db {
	PGconn *conn;
	/* Empty while all is well. Once it is set, statements do nothing. It never holds a password. */
	char error[DB_ERROR_SIZE];
	/* The error lies in the values given, so another try would fail too. */
	bool data_is_wrong;
	/* What PostgreSQL has said of the error. Each may be empty. */
	char state[6], table[64], constraint[64];
	/* A statement fails after so long a silence. With 0 it waits while PostgreSQL answers to others. */
	unsigned int patience_s;
};

/* For the statements of a server, which all are short. */
#define DB_SERVER_PATIENCE_S 5

/* With a NULL or empty URI, libpq's environment decides. Of several hosts it takes the primary, unless
 * it is told otherwise. Call db_close() also after a failure. */
bool db_connect(struct db *db, const char *uri, const char *application);
/* For a server: only the primary will do, and statements have a deadline. */
bool db_connect_server(struct db *db, const char *uri);
void db_close(struct db *db);

static inline bool db_ok(const struct db *db)
{
	return !db->error[0];
}

/* Record an error unless there is one. Returns false. */
bool db_fail(struct db *db, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Go on after an error that has left the connection usable. */
void db_forgive(struct db *db);

/* Parameters are strings; NULL is SQL's. */
#define DB_PARAMS(...) \
	sizeof((const char *[]){ __VA_ARGS__ }) / sizeof(const char *), (const char *[]) \
	{ \
		__VA_ARGS__ \
	}
#define DB_NO_PARAMS 0, NULL

/* The rows, to be freed with PQclear(). After an error NULL, which libpq takes as no rows. */
PGresult *db_query(struct db *db, const char *sql, int n_params, const char *const *params);
/* Without parameters, several statements may be given at once. */
bool db_run(struct db *db, const char *sql, int n_params, const char *const *params);
/* The first value of the first row, or 0. */
long db_query_number(struct db *db, const char *sql, int n_params, const char *const *params);

/* NULL, 0 or false for SQL's NULL, and for a column that the rows lack. */
const char *db_text(const PGresult *rows, int row, int column);
long db_number(const PGresult *rows, int row, int column);
bool db_flag(const PGresult *rows, int row, int column);
