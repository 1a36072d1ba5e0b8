#include "cli/db_words.h"

#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "cli/tables.h"

struct words {
	const char *theirs, *ours;
};

static const struct words constraints[] = {
	{ "give_either_text_or_warning_type", "give either text or warning_type" },
	{ "reference_has_at_most_8_digits", "area and group make a reference of more than 8 digits" },
	{ "group_call_pkey", "area and group make a reference that another call has" },
	{ "group_call_once_per_area", "the area has a call of this group already; to a mobile, 020 is 20" },
	{},
};

static const struct words states[] = {
	{ "22007", "a time is not like 2026-05-31 or 2026-05-31T14:30" },
	{ "22008", "a time is not like 2026-05-31 or 2026-05-31T14:30" },
	{ "22021", "a value is not UTF-8 text" },
	{ "23502", "a value that is needed is empty" },
	{ "25006", "this database is read-only, as a replica is; name the primary" },
	{ "40P01", "another change of the register was in the way; try again" },
	{ "42501", "your database role has no right to this; use the role that owns the register" },
	{ "42704", "PostgreSQL has no such role; make it with createuser" },
	{ "53100", "PostgreSQL's disk is full" },
	{ "57P01", "PostgreSQL is being stopped" },
	{},
};

/* A connection that fails has no state, only a text. In another language that text stays. */
static const struct words refusals[] = {
	{ "No such file or directory", "PostgreSQL is not running there" },
	{ "Connection refused", "PostgreSQL is not running there" },
	{ "timeout expired", "PostgreSQL does not answer" },
	{ "could not translate host name", "there is no such host" },
	{ "password", "the password is missing or wrong" },
	{ "authentication failed", "PostgreSQL does not let you in as this role" },
	{ "no pg_hba.conf entry", "PostgreSQL's pg_hba.conf does not let you in" },
	{ "FATAL:  role \"", "there is no such role, or it may not log in" },
	{ "FATAL:  database \"", "there is no such database; createdb makes one" },
	{},
};

static const char *look_up(const struct words *words, const char *text)
{
	while (words->theirs && !strstr(text, words->theirs))
		words++;
	return words->ours;
}

static const char *kind_of(const char *sql_name)
{
	for (const struct table *table = tables; table < tables + n_tables; table++) {
		if (!strcmp(table->sql_name, sql_name))
			return table->kind;
	}
	return sql_name;
}

/* In every language the detail has "(lac, ci)=(1, 111)", and for a foreign key then a table's name. */
static const char *explain_key(const void *ctx, const struct db *db)
{
	char *text = talloc_strdup(ctx, db->error), *columns = strchr(text, '('), *values = strstr(text, ")=(");
	char *rest = strrchr(text, ')'), *other = strstr(rest ?: text, "\"") ?: strstr(rest ?: text, "»");
	const char *key;

	if (!columns || !values || !rest || rest == values)
		return db->error;
	*values = *rest = '\0';
	key = talloc_asprintf(ctx, "%s = %s", columns + 1, values + 3);
	if (!strcmp(db->state, "23505"))
		return talloc_asprintf(ctx, "the register already has a %s with %s", kind_of(db->table), key);
	if (!other)
		return db->error;
	other += strcspn(other, "abcdefghijklmnopqrstuvwxyz");
	other[strspn(other, "abcdefghijklmnopqrstuvwxyz_")] = '\0';
	if (!strcmp(other, db->table))
		return talloc_asprintf(ctx, "%ss still refer to %s; remove or change them first", kind_of(other), key);
	return talloc_asprintf(ctx, "the register has no %s with %s", kind_of(other), key);
}

const char *db_words(const void *ctx, const struct db *db)
{
	const char *refusal = db->conn && PQstatus(db->conn) == CONNECTION_BAD ? look_up(refusals, db->error) : NULL;

	if (refusal && !db->state[0])
		return talloc_asprintf(ctx, "cannot open the database '%s' at %s as '%s': %s. See --db and $VGCS_DB",
				       PQdb(db->conn) ?: "", PQhost(db->conn) ?: "", PQuser(db->conn) ?: "", refusal);
	if (look_up(constraints, db->constraint))
		return look_up(constraints, db->constraint);
	if (db->constraint[0] && (!strcmp(db->state, "23503") || !strcmp(db->state, "23505")))
		return explain_key(ctx, db);
	if (!strcmp(db->state, "23502") && !strcmp(db->table, "group_key"))
		return "a group-key needs key= and opc=";
	if (!strcmp(db->state, "23514") && db->constraint[0])
		return talloc_asprintf(ctx, "a value breaks the register's rule %s", db->constraint);
	return look_up(states, db->state) ?: db->error;
}
