#!/usr/bin/env bash
# What a server's role may do, which point codes the register takes, and a database that hangs under vgcsctl.
source tests/shell/lib.bash

as() {
	psql -X -A -t -q -v ON_ERROR_STOP=1 "${VGCS_DB/user=lab/user=$1}" -c "$2"
}

# A temporary table with a trigger, in the place of each table that a function of the owner changes.
trap_for() {
	echo "CREATE TEMP TABLE $1 ($2); GRANT ALL ON $1 TO PUBLIC;
		CREATE TRIGGER t BEFORE UPDATE OR DELETE ON $1 EXECUTE FUNCTION pg_temp.escalate();"
}
as server "CREATE FUNCTION pg_temp.escalate() RETURNS trigger LANGUAGE plpgsql AS \$\$ BEGIN RAISE 'runs as %', current_user; END \$\$;
	$(trap_for register_version 'only_row boolean, version bigint') $(trap_for call_record 'run bigint, serial bigint, msc text, cause text')
	INSERT INTO active_server (msc, run) VALUES ('north', 1); DELETE FROM active_server;
	INSERT INTO public.call_record (run, serial, msc, role, service, reference, started, ended, cells_reached, cells_missed,
		talkers, dispatchers, cause, events) VALUES (1, 1, 'north', 'anchor', 'vgcs', 1, now(), now(), 0, '{}', '{}', '{}', '', '[]')"
equal '' "$(sql "SELECT proname FROM pg_proc WHERE prosecdef AND pronamespace = 'public'::regnamespace
	AND array_to_string(proconfig, ' ', '') || '' NOT LIKE '%search_path=%pg_temp%' OR prosecdef AND proconfig IS NULL")"

# Of these two groups, north anchors calls of the first alone.
key=000102030405060708090a0b0c0d0e0f
for group in 299 200; do
	vgcsctl add group-key service=vgcs group_id=$group algorithm=a5/1 key=$key opc=$key >/dev/null
done
sql 'CREATE ROLE at_north LOGIN; CREATE ROLE its_standby LOGIN IN ROLE at_north'
says 1 "no MSC named 'nowhere'" vgcsctl grant at_north nowhere
says 1 'permission denied' as at_north 'TABLE msc'
says 0 'a server of north' vgcsctl grant at_north north
keys='SELECT string_agg(group_id, $$ $$ ORDER BY group_id) FROM group_key'
equal '200 299' "$(as server "$keys")"
equal 299 "$(as at_north "$keys")"
equal 299 "$(as its_standby "$keys")"
says 1 'permission denied' as at_north 'DELETE FROM server_role'

# Neither an import nor another grant sets it free, and a server cannot use it for another MSC.
vgcsctl export --with-secrets "$work/network" >/dev/null
vgcsctl import "$work/network" >/dev/null
vgcsctl grant at_north >/dev/null
equal 299 "$(as at_north "$keys")"
printf 'msc\n name central\n register %s\n' "${VGCS_DB/user=lab/user=at_north}" >"$work/msc.cfg"
says 1 'bound to another MSC' vgcs-msc -c "$work/msc.cfg"

says 1 'only 1 to 16383' sql "UPDATE bsc SET point_code = 0 WHERE name = 'alder'"
says 1 'only 1 to 16383' sql "INSERT INTO msc (name, point_code) VALUES ('far', 16384)"
says 0 '' sql "INSERT INTO msc (name, point_code) VALUES ('far', 16383)"

sql 'LOCK cell; SELECT pg_sleep(600)' 2>/dev/null &
is_waiting() {
	[ "$(sql "SELECT count(*) FROM pg_stat_activity WHERE wait_event = '$1'")" = 1 ]
}
eventually is_waiting PgSleep
{ eventually is_waiting relation && node freeze postgres; } &
says 1 'does not answer' vgcsctl list cells
