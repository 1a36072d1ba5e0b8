/* The register's schema and its migrations, which are built in from sql/. */
#pragma once

#include "gcr/db.h"

struct gcr_migration {
	const char *name;
	const char *sql;
};

extern const struct gcr_migration gcr_migrations[];
/* The number of migrations. */
extern const int gcr_schema_version;

/* Fails, saying what to do, unless the database has exactly our schema. */
bool gcr_schema_check(struct db *db);

/* Apply the missing migrations in one transaction. Returns the version found, or -1. */
int gcr_schema_migrate(struct db *db);
/* Give an existing role the rights that a server needs, and take any others on our tables. */
bool gcr_schema_grant(struct db *db, const char *role);
/* From now on the role serves only this MSC, and sees only the keys of the calls that this anchors. */
bool gcr_schema_bind(struct db *db, const char *role, const char *msc);
