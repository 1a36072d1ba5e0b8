#!/usr/bin/env bash
# Neither an import nor an export loses anything without a word, and every change can be taken back.
source tests/shell/lib.bash

net=$work/network key=$(printf %032d 7)
network_with_secrets() {
	fresh_network
	printf 'service,group_id,algorithm,key,opc\nvgcs,200,a5/3,%s,%s\n' "$key" "$key" >"$net/group_keys.csv"
	printf 'name;password;Desk\ncontroller;sesame;"Room 1; left"\n# On leave:\nsignaller;sesame2;Room 2\n' >"$net/dispatchers.csv"
}
network_with_secrets
says 0 'add group-key vgcs 200: algorithm a5/3, key_id 0, key (secret)' vgcsctl import "$net"
whole=$(register)
says 0 'Nothing has changed' vgcsctl import "$net"

# A name that is plainly meant is read. Any other file is named, and one that looks meant stops the import.
for name in Group_Keys.csv 'group keys.CSV' group-key.tsv GroupKeys.csv.txt; do
	network_with_secrets
	mv "$net/group_keys.csv" "$net/$name"
	says 0 "$name: warning: is read as group_keys.csv" vgcsctl import "$net"
done
touch "$net/Group_Keys.csv"
says 1 'could be group_keys.csv; remove one' vgcsctl import "$net"
for name in group_keys.xlsx 'Plan - group_keys (2).csv' gruop_keys.csv keys.csv; do
	network_with_secrets
	mv "$net/group_keys.csv" "$net/$name"
	says 1 "$name: error: without group_keys.csv, the register would lose 1 row." vgcsctl import "$net"
done
network_with_secrets
touch "$net/plan.pdf" "$net/dispatchers.xlsx"
says 0 'plan.pdf: warning: is not read' vgcsctl import "$net"
rm "$net/dispatchers.csv" "$net/call_dispatchers.csv"
says 1 'dispatchers.xlsx: error' vgcsctl import "$net"
says 1 'give the folder' vgcsctl import "$net/cells.csv"
equal "$whole" "$(register)"

# At a terminal a large removal is a question. A script is told, and can undo it.
network_with_secrets
sed -i '2,$d' "$net"/*.csv
at_terminal() {
	script -q -e -c "$2" /dev/null <<<"$1"
}
says 1 'rows from the register? [y/N]' at_terminal '' "vgcsctl import $net"
equal "$whole" "$(register)"
says 0 'cells.csv             0 added, 0 changed, 30 removed' vgcsctl import "$net"
[[ $output == *'warning: this removes'* ]] || fail "$output"
says 0 'is undone' vgcsctl undo
equal "$whole" "$(register)"
says 0 'Revision 5:' at_terminal y "vgcsctl import $net"
says 0 'Revision 5 is undone' vgcsctl undo

# Single rows and plain SQL are revisions too, with all that they take along. Each undo goes a step further back.
says 0 'remove call-dispatcher vgcs 10002 299 signaller' vgcsctl remove dispatcher signaller
says 0 '(set)' env SUDO_USER=planner vgcsctl change dispatcher controller password=opensesame
sql "UPDATE bsc SET name = 'oak' WHERE name = 'alder'; TRUNCATE group_key"
says 0 'planner@' vgcsctl log
equal 'remove dispatcher 0 0 3,change dispatcher 0 1 0,SQL from psql 1 5 2' \
	"$(vgcsctl log last=3 --json | jq -r 'map("\(.command) \(.added) \(.changed) \(.removed)") | join(",")')"
says 0 'password (secret)' vgcsctl diff 8
says 0 'bsc alder -> oak' vgcsctl diff
! { vgcsctl log && vgcsctl diff 2 && vgcsctl --json diff 3 && vgcsctl diff 1 9 && vgcsctl undo --dry-run; } |
	grep -e sesame -e "$key" || fail 'a secret is shown'
says 1 'has been changed since revision 2' vgcsctl undo 2
for revision in 9 8 7; do
	says 0 "Revision $revision is undone" vgcsctl undo
done
equal "$whole" "$(register)"
says 1 'undone already' vgcsctl undo 7
says 1 'no revision 99' vgcsctl diff 99
vgcsctl add cell lac=1 ci=111 bsc=birch >/dev/null
vgcsctl add area area_id=10002 lac=1 ci=111 >/dev/null
says 1 'later changes rest on revision 13' vgcsctl undo 13
vgcsctl undo && vgcsctl undo
says 1 'permission denied' psql -X "${VGCS_DB/user=lab/user=server}" -c 'TABLE revision_row'
says 0 'Removed 15 revisions' vgcsctl log prune 0

# An export into the user's own folder leaves alone what is right, and keeps notes and secrets in the rest.
network_with_secrets
printf 'area_id,lac,ci,originating,why\n30001,1,101-102,yes,the yard\n' >"$work/areas"
grep -v -e ^30001 -e ^area "$net/areas.csv" | cat "$work/areas" - >"$work/both"
mv "$work/both" "$net/areas.csv"
cp -r "$net" "$work/original"
says 0 'Nothing has changed' vgcsctl import "$net"
says 0 'still has' vgcsctl export "$net"
diff -r -x call_alerts.csv "$work/original" "$net" || fail 'the export has changed the files'
vgcsctl change dispatcher controller source=127.0.0.9 >/dev/null
vgcsctl add dispatcher name=night password=owl >/dev/null
vgcsctl change area 30001 1/102 originating=no >/dev/null
vgcsctl change group-key vgcs 200 key_id=1 >/dev/null
says 0 'the old file is now' vgcsctl export "$net"
equal 'name;password;Desk;source
controller;sesame;"Room 1; left";127.0.0.9
# On leave:
signaller;sesame2;Room 2;
night;owl;;' "$(<"$net/dispatchers.csv")"
equal $'30001,1,101,yes,the yard\n30001,1,102,no,the yard' "$(grep ^30001 "$net/areas.csv")"
grep -q "$key" "$net/group_keys.csv" || fail 'the key is gone'
equal 600 "$(stat -c %a "$net/group_keys.csv")"
cmp "$work/original/areas.csv" "$net/.replaced/1-areas.csv"
says 0 'Nothing has changed' vgcsctl import "$net"
