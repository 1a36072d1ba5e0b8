-- Each change of the register is kept, whoever makes it: one revision for each transaction.

CREATE TABLE revision (
	number integer PRIMARY KEY,
	made timestamptz NOT NULL DEFAULT clock_timestamp(),
	role text NOT NULL DEFAULT session_user,
	-- These two are the client's own word.
	author text,
	command text,
	undoes integer
);

-- A changed row is one that has gone and one that has come. They hold secrets, so no server may read them.
CREATE TABLE revision_row (
	revision integer NOT NULL REFERENCES revision ON DELETE CASCADE,
	table_name text NOT NULL,
	has_come boolean NOT NULL,
	content jsonb NOT NULL
);
CREATE INDEX ON revision_row (revision, table_name);

-- The transaction's revision. Writers take turns at register_version, so the numbers are in the order of events.
CREATE FUNCTION current_revision() RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
	ours integer := nullif(current_setting('vgcs.revision', true), '');
BEGIN
	IF ours IS NULL THEN
		INSERT INTO revision (number, author, command)
			SELECT coalesce(max(number), 0) + 1, nullif(current_setting('vgcs.author', true), ''),
				coalesce(nullif(current_setting('vgcs.command', true), ''),
					 'SQL from ' || nullif(current_setting('application_name'), ''), 'SQL')
			FROM revision RETURNING number INTO ours;
		PERFORM set_config('vgcs.revision', ours::text, true);
	END IF;
	RETURN ours;
END $$;

CREATE FUNCTION record_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	-- An import replaces every row, and records only the difference.
	IF current_setting('vgcs.records_itself', true) = 'on' THEN
		RETURN NULL;
	END IF;
	IF TG_OP = 'TRUNCATE' THEN
		EXECUTE format('INSERT INTO revision_row SELECT current_revision(), $1, false, to_jsonb(r) FROM %s r',
			       TG_RELID::regclass) USING TG_TABLE_NAME;
	ELSIF TG_OP = 'DELETE' THEN
		INSERT INTO revision_row SELECT current_revision(), TG_TABLE_NAME, false, to_jsonb(r) FROM gone r;
	ELSIF TG_OP = 'INSERT' THEN
		INSERT INTO revision_row SELECT current_revision(), TG_TABLE_NAME, true, to_jsonb(r) FROM came r;
	ELSE
		INSERT INTO revision_row SELECT current_revision(), TG_TABLE_NAME, * FROM (
			(SELECT false, to_jsonb(r) FROM gone r EXCEPT SELECT false, to_jsonb(r) FROM came r) UNION ALL
			(SELECT true, to_jsonb(r) FROM came r EXCEPT SELECT true, to_jsonb(r) FROM gone r)) changed;
	END IF;
	RETURN NULL;
END $$;

-- It runs as the owner, so that an editor needs no right to the revisions. pg_temp is named, or it would come first.
DO $$ BEGIN
	EXECUTE format('ALTER FUNCTION record_change() SECURITY DEFINER SET search_path = %I, pg_temp', current_schema());
END $$;
REVOKE EXECUTE ON FUNCTION record_change() FROM PUBLIC;

CREATE PROCEDURE record_changes_of(VARIADIC tables regclass[]) LANGUAGE plpgsql AS $$
DECLARE
	each_table regclass;
BEGIN
	FOREACH each_table IN ARRAY tables LOOP
		EXECUTE format('
			CREATE TRIGGER record_insert AFTER INSERT ON %1$s REFERENCING NEW TABLE AS came %2$s;
			CREATE TRIGGER record_update AFTER UPDATE ON %1$s REFERENCING OLD TABLE AS gone NEW TABLE AS came %2$s;
			CREATE TRIGGER record_delete AFTER DELETE ON %1$s REFERENCING OLD TABLE AS gone %2$s;
			CREATE TRIGGER record_truncate BEFORE TRUNCATE ON %1$s %2$s',
			each_table, 'EXECUTE FUNCTION record_change()');
	END LOOP;
END $$;
CALL record_changes_of('msc', 'bsc', 'cell', 'area_cell', 'call_alert', 'group_call', 'subscriber', 'member', 'group_key',
		       'dispatcher', 'call_dispatcher');

-- Whoever may import today must still be able to.
DO $$
DECLARE
	editor text;
BEGIN
	FOR editor IN
		SELECT CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END FROM pg_class, aclexplode(relacl)
		WHERE oid = 'group_key'::regclass AND privilege_type = 'DELETE' AND grantee <> relowner
	LOOP
		EXECUTE format('GRANT SELECT, INSERT, UPDATE ON revision, revision_row, register_version TO %s', editor);
	END LOOP;
END $$;

-- Where vgcsctl finds the VTYs of an MSC's servers, with spaces between. NULL: at the hosts of their SIP URIs.
ALTER TABLE msc ADD vty text CHECK (vty ~ '^[][A-Za-z0-9.:_ -]{1,200}$');
