#!/usr/bin/env bash
# What `vgcsctl alert` refuses.
source tests/shell/lib.bash

repeated() {
	printf "$1%.0s" $(seq "$2")
}

says 1 'no cell whose BSC has a cbsp address' vgcsctl alert send 10001 text=Stop
vgcsctl change bsc alder cbsp=192.0.2.1 >/dev/null
says 2 '15 pages of 93 characters' vgcsctl alert send 10001 text="$(repeated a 1396)"
says 2 'or of 41' vgcsctl alert send 10001 text="$(repeated я 616)"
says 2 'above U+FFFF' vgcsctl alert send 10001 text='Stop 🚂'
says 2 'from 1 to 1024' vgcsctl alert send 10001 text=Stop period=0
says 2 'from 0 to 65535' vgcsctl alert send 10001 text=Stop message_id=65536
says 2 'earthquake' vgcsctl alert send 10001 warning_type=flood
says 1 'give either text or warning_type' vgcsctl alert send 10001 text=Stop warning_type=test
says 1 '15 pages need a period of at least 15' vgcsctl alert send 10001 period=4 text="$(repeated a 1395)"
says 1 'no such alert' vgcsctl alert stop 1
equal 0 "$(sql 'SELECT count(*) FROM alert')"

# No MSC is running, and the register is in the middle of a change.
coproc editor { psql -X -q -A -t "$VGCS_DB"; }
echo "BEGIN; DELETE FROM member; SELECT 'locked';" >&"${editor[1]}"
read -r <&"${editor[0]}"
says 1 'no MSC has taken it up' timeout 60 vgcsctl alert send 10001 text="$(repeated я 615)"
echo 'ROLLBACK;' >&"${editor[1]}"
number=$(vgcsctl alert list --json | jq '.[0].number')
says 2 'another alert' vgcsctl alert replace "$number" message_id=5
says 1 'stays a text' vgcsctl alert replace "$number" text= warning_type=test
says 0 'waiting' vgcsctl alert show "$number"
vgcsctl import config/example >/dev/null
says 0 'яяя' vgcsctl alert list
