#include "gcr/schema.h"

#include <stdio.h>
#include <string.h>

#include <osmocom/core/talloc.h>

static int stored_version(struct db *db)
{
	int version = 0;

	if (db_query_number(db, "SELECT (to_regclass('schema_migration') IS NOT NULL)::int", DB_NO_PARAMS))
		version = db_query_number(db, "SELECT max(version) FROM schema_migration", DB_NO_PARAMS);
	if (version > gcr_schema_version)
		db_fail(db, "the register has schema %d, but this program knows only up to %d: upgrade vgcs-msc",
			version, gcr_schema_version);
	return version;
}

bool gcr_schema_check(struct db *db)
{
	int version = stored_version(db);

	if (version < gcr_schema_version)
		db_fail(db, "the register has schema %d, but this program needs %d: run 'vgcsctl migrate'", version,
			gcr_schema_version);
	return db_ok(db);
}

int gcr_schema_migrate(struct db *db)
{
	int found;

	/* The lock makes a second `migrate` wait, and then find nothing to do. */
	db_run(db,
	       "BEGIN; SELECT pg_advisory_xact_lock(hashtext('vgcs-msc migrate'));"
	       "CREATE TABLE IF NOT EXISTS schema_migration ("
	       " version integer PRIMARY KEY, name text NOT NULL, applied timestamptz NOT NULL DEFAULT now())",
	       DB_NO_PARAMS);
	found = stored_version(db);
	for (int i = found; i < gcr_schema_version; i++) {
		char version[12];

		snprintf(version, sizeof(version), "%d", i + 1);
		db_run(db, gcr_migrations[i].sql, DB_NO_PARAMS);
		db_run(db, "INSERT INTO schema_migration VALUES ($1, $2)", DB_PARAMS(version, gcr_migrations[i].name));
	}
	return db_run(db, "COMMIT", DB_NO_PARAMS) ? found : -1;
}

#define READ_BY_SERVER \
	"schema_migration, register_version, msc, bsc, cell, area_cell, group_call, group_key, subscriber, member," \
	" dispatcher, call_dispatcher, call_alert, alert"
#define WRITTEN_BY_SERVER "ongoing_call, active_server, alert_cell, registration"

bool gcr_schema_grant(struct db *db, const char *role)
{
	char *quoted = PQescapeIdentifier(db->conn, role, strlen(role));
	char *sql = talloc_asprintf(NULL,
				    "REVOKE ALL ON " READ_BY_SERVER ", " WRITTEN_BY_SERVER
				    ", area, call_record, confirmation, recording, vstk_serial FROM %1$s;"
				    "GRANT SELECT ON " READ_BY_SERVER " TO %1$s;"
				    "GRANT SELECT, INSERT, UPDATE, DELETE ON " WRITTEN_BY_SERVER " TO %1$s;"
				    "GRANT SELECT, UPDATE (next) ON vstk_serial TO %1$s;"
				    "GRANT INSERT ON call_record, confirmation, recording TO %1$s;"
				    "GRANT EXECUTE ON FUNCTION prune_recordings TO %1$s",
				    quoted ?: "");

	/* It would take the owner's own rights. */
	if (db_query_number(
		    db, "SELECT count(*) FROM pg_class WHERE oid = 'msc'::regclass AND pg_get_userbyid(relowner) = $1",
		    DB_PARAMS(role)))
		db_fail(db, "this role owns the register; make another for the server");
	db_run(db, sql, DB_NO_PARAMS);
	talloc_free(sql);
	PQfreemem(quoted);
	return db_ok(db);
}

bool gcr_schema_bind(struct db *db, const char *role, const char *msc)
{
	if (!db_query_number(
		    db,
		    "INSERT INTO server_role SELECT quote_ident($1)::regrole, name FROM msc WHERE name = $2::text"
		    " ON CONFLICT (role) DO UPDATE SET msc = excluded.msc RETURNING 1",
		    DB_PARAMS(role, msc)))
		db_fail(db, "the register has no MSC named '%s'", msc);
	return db_ok(db);
}
