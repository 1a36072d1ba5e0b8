#!/usr/bin/env bash
# What release 0.1.0 has stored still opens. tests/released has its dump of the example network with schema 7, taken
# during a call, and north's spool and snapshot from just after that call. The snapshot has line ends in place of NULs.
source tests/shell/lib.bash

sql 'CREATE DATABASE released'
export VGCS_DB=$VGCS_DB\&dbname=released
psql -X -q -v ON_ERROR_STOP=1 "$VGCS_DB" -f tests/released/database.sql >/dev/null
history=$(sql 'SELECT run, serial, cause, events FROM call_record ORDER BY number')

# The snapshot lacks the columns that have come since. The server starts from it, as it cannot log in.
sql 'ALTER ROLE server NOLOGIN'
mkdir -p "$STATE_DIRECTORY/north"
tr '\n' '\0' <tests/released/snapshot.txt >"$STATE_DIRECTORY/north/snapshot"
cp tests/released/records.json "$STATE_DIRECTORY/north/records-1.json"
sed '/^ register/d' config/vgcs-msc.cfg >"$work/msc.cfg"
node start north env VGCS_DB="${VGCS_DB/user=lab/user=server}" vgcs-msc -c "$work/msc.cfg"
eventually grep 'is running' "$LAB_DIR/north.log"
says 0 'BSCs 2, cells 10, calls 6, subscribers 10' vty 'show status'
says 0 'database down' vty 'show status'

says 0 'Applied' vgcsctl migrate
vgcsctl grant server >/dev/null
equal "$history" "$(sql 'SELECT run, serial, cause, events FROM call_record ORDER BY number')"
says 0 'terminated by the originator' vgcsctl history
says 3 'bsc zero' vgcsctl check
says 0 '' sql "UPDATE bsc SET cbsp = '192.0.2.1' WHERE name = 'zero'"
vgcsctl export --with-secrets "$work/dump" >/dev/null
vgcsctl import "$work/dump" >/dev/null
equal 30 "$(($(wc -l <"$work/dump/cells.csv") - 1))"
says 0 0a0b0c0d0e0f cat "$work/dump/group_keys.csv"

# The spool arrives, and the mark that the old server has left goes.
sql 'ALTER ROLE server LOGIN'
has() {
	[ "$(sql "SELECT count(*) FROM $2")" = "$1" ]
}
eventually has 0 "ongoing_call WHERE msc = 'north'"
eventually has 1 "call_record WHERE run = $(grep -o '"run":[-0-9]*' tests/released/records.json | cut -d : -f 2) AND serial = 2"
says 0 'database up' vty 'show status'
