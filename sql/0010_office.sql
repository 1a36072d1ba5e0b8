-- Servers that replace each other, a database that fails over, and roles that are bound to one MSC.

ALTER TABLE active_server
	-- Rises with each change of server. A row that a lagging replica brings back has a lower one.
	ADD epoch bigint NOT NULL DEFAULT 0,
	-- Where its standbys listen to it, and the word with which they are let in.
	ADD address text,
	ADD token bigint,
	ADD standbys integer NOT NULL DEFAULT 0;

-- The record that the call will have, so that another server can write it.
ALTER TABLE ongoing_call ADD run bigint, ADD serial bigint;

-- A takeover or an alert must not wait for somebody's open change of the register. Servers find these
-- changes by the rows themselves; the version is for those of schema 7 that still run.
CREATE FUNCTION announce_without_waiting() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
	UPDATE register_version SET version = version + 1
		WHERE only_row IN (SELECT only_row FROM register_version FOR UPDATE SKIP LOCKED);
	PERFORM pg_notify('gcr_changed', '');
	RETURN NULL;
END $$;
DROP TRIGGER announce_change ON active_server;
DROP TRIGGER announce_change ON alert;
CREATE TRIGGER announce_change AFTER INSERT OR DELETE OR UPDATE OF sip_uri, term ON active_server
	FOR EACH ROW EXECUTE FUNCTION announce_without_waiting();
CREATE TRIGGER announce_change AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON alert
	EXECUTE FUNCTION announce_without_waiting();

-- A server that was taken for lost may still deliver its own record, which says more.
CREATE FUNCTION replace_lost_record() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
	DELETE FROM call_record WHERE (run, serial, msc) = (NEW.run, NEW.serial, NEW.msc) AND cause = 'its server was lost';
	RETURN NEW;
END $$;
CREATE TRIGGER replace_lost_record BEFORE INSERT ON call_record
	FOR EACH ROW WHEN (NEW.cause <> 'its server was lost') EXECUTE FUNCTION replace_lost_record();

-- Another start of PostgreSQL may be that of a replica which has missed reservations, so the serial numbers
-- skip 1,024 blocks. Each new timeline skips as many again, as two replicas may be promoted from one state.
ALTER TABLE vstk_serial ADD started timestamptz, ADD timeline bigint;
CREATE FUNCTION skip_lost_serials() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	NEW.started := pg_postmaster_start_time();
	NEW.timeline := ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::bigint;
	IF NEW.started IS DISTINCT FROM OLD.started THEN
		NEW.next := NEW.next + 1024 * 4096 * (1 + greatest(NEW.timeline - OLD.timeline, 0));
	END IF;
	RETURN NEW;
END $$;
CREATE TRIGGER skip_lost_serials BEFORE UPDATE ON vstk_serial FOR EACH ROW EXECUTE FUNCTION skip_lost_serials();

-- SCCP addresses have 14 bits, and libosmo-sigtran takes 0 for none. Stored ones stay until they are changed.
CREATE FUNCTION check_point_code_range() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	-- An import puts the stored rows in again, and refuses new codes by itself.
	IF (TG_OP = 'INSERT' AND current_setting('vgcs.records_itself', true) IS DISTINCT FROM 'on')
		OR NEW.point_code <> OLD.point_code THEN
		RAISE check_violation USING MESSAGE = format(
			'%s %s has point code %s, but only 1 to 16383 can be reached', upper(TG_TABLE_NAME), NEW.name, NEW.point_code);
	END IF;
	RETURN NULL;
END $$;
CREATE TRIGGER check_point_code_range AFTER INSERT OR UPDATE ON msc
	FOR EACH ROW WHEN (NEW.point_code NOT BETWEEN 1 AND 16383) EXECUTE FUNCTION check_point_code_range();
CREATE TRIGGER check_point_code_range AFTER INSERT OR UPDATE ON bsc
	FOR EACH ROW WHEN (NEW.point_code NOT BETWEEN 1 AND 16383) EXECUTE FUNCTION check_point_code_range();

-- No foreign key: an import replaces the MSCs, and must not set a role free.
CREATE TABLE server_role (
	role regrole PRIMARY KEY,
	msc node_name NOT NULL
);

-- The MSCs to which the user of this session is bound, also through the roles that it is a member of. NULL if none.
CREATE FUNCTION bound_mscs() RETURNS text[] LANGUAGE sql STABLE SECURITY DEFINER AS $$
	SELECT array_agg(msc::text) FROM server_role JOIN pg_roles ON pg_roles.oid = role
	WHERE pg_has_role(session_user, role, 'member')
		AND NOT pg_has_role(session_user, (SELECT relowner FROM pg_class WHERE oid = 'server_role'::regclass), 'usage')
$$;
ALTER TABLE group_key ENABLE ROW LEVEL SECURITY;
CREATE POLICY anchor_only ON group_key USING ((SELECT bound_mscs()) IS NULL OR (service, group_id) IN
	(SELECT service, group_id FROM group_call WHERE anchor = ANY ((SELECT bound_mscs())::text[])));

-- Unless pg_temp is named, it is searched first, and a temporary table could lead the owner into the caller's code.
-- Nor may anybody hang the triggers on a table of their own.
DO $$
DECLARE
	each_function text;
BEGIN
	FOREACH each_function IN ARRAY ARRAY['announce_change', 'announce_without_waiting', 'replace_lost_record', 'bound_mscs'] LOOP
		EXECUTE format('ALTER FUNCTION %I() SET search_path = pg_catalog, %I, pg_temp', each_function, current_schema());
	END LOOP;
END $$;
REVOKE EXECUTE ON FUNCTION announce_change, announce_without_waiting, replace_lost_record FROM PUBLIC;
