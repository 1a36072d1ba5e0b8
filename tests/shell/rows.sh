#!/usr/bin/env bash
# vgcsctl on the register: single rows, the dry run, planning, and osmo-msc's configuration.
source tests/shell/lib.bash

before=$(register)
says 0 'Birchfell' vgcsctl add cell lac=1 ci=111.0 bsc=birch name=$'Birchfell "dépôt"; --\e'
says 0 '10002' vgcsctl add area area_id=10002 lac=1 ci=111
says 0 'yes' vgcsctl add area area_id=77 lac=1 ci=111
says 0 '0.24.7' vgcsctl change bsc birch point_code=199
equal '"Birchfell \"dépôt\"; --\u001b"' "$(vgcsctl --json show cell 1/111 | jq .name)"
equal 6 "$(vgcsctl list cells bsc=birch --json | jq length)"
equal $'lac  ci   bsc    name\n1    111  birch  Birchfell "dépôt"; --?' "$(vgcsctl list cell ci=111)"
says 0 'a?2J?b?' vgcsctl change cell 1/111 name=$'a\xc2\x9b2J\xe2\x80\xaeb\x7f'
says 0 '"a\u009b2J\u202eb\u007f"' vgcsctl --json show cell 1/111
says 0 '(set)' vgcsctl change dispatcher signaller password=- <<<'sesame'
[[ $(vgcsctl list dispatchers) != *sesame* ]] || fail 'a password is listed'
equal sesame "$(sql "SELECT password FROM dispatcher WHERE name = 'signaller'")"

says 1 'the register has no bsc with bsc = oak' vgcsctl add cell lac=1 ci=112 bsc=oak
says 1 'already has a cell with lac, ci = 1, 111' vgcsctl add cell lac=1 ci=111 bsc=birch
says 1 'areas still refer to lac, ci = 1, 111' vgcsctl remove cell 1 111
says 1 'a reference of more than 8 digits' vgcsctl add call service=vgcs area_id=10001 group_id=2999 anchor=north
says 1 'needs key= and opc=' vgcsctl add group-key service=vgcs group_id=200 algorithm=a5/1
says 1 'not UTF-8' vgcsctl change cell 1/111 name=$'\xff'
says 1 'no such role' vgcsctl grant nobody
says 1 'has no right to this' vgcsctl --db "${VGCS_DB/user=lab/user=server}" remove cell 1/111
says 1 'there is no such database' vgcsctl --db "$VGCS_DB&dbname=absent" check
says 1 'PostgreSQL is not running there' vgcsctl --db "postgresql:///gcr?host=$work" check
says 1 'no such cell' vgcsctl show cell 9/9
says 1 'would start vgcs group 299 in both' vgcsctl add area area_id=10001 lac=1 ci=111
says 2 'is not from 0.0.1 to 7.255.7' vgcsctl change bsc birch point_code=37165
says 2 "ci 'x' is not a number" vgcsctl add cell lac=1 ci=x bsc=birch
says 2 'needs bsc=' vgcsctl add cell lac=1 ci=113
says 2 'a cell has: lac, ci, bsc, name' vgcsctl change cell 1/111 colour=red
says 2 'no kind' vgcsctl list trains
says 2 'only import' vgcsctl --dry-run remove cell 1/111

# The dry run shows the way back, and changes nothing.
changed=$(register)
says 0 'point_code 0.24.7 -> 0.24.2' vgcsctl import --dry-run config/example
equal 'change bsc birch,remove cell 1 111,remove area 77 1 111,remove area 10002 1 111' \
	"$(vgcsctl import --dry-run --json config/example | jq -r 'map("\(.action) \(.kind) \(.key)") | join(",")')"
equal "$changed" "$(register)"
for row in 'area 77 1/111' 'area 10002 1/111' 'cell 1/111'; do
	# shellcheck disable=SC2086 # several arguments
	says 0 111 vgcsctl remove $row
done
says 0 'birch' vgcsctl change bsc birch point_code=0.24.2
says 0 'signaller' vgcsctl change dispatcher signaller password=
equal "$before" "$(register)"
says 0 'None.' vgcsctl import --dry-run config/example

# Every kind can be listed, and its first row removed and added again.
vgcsctl add group-key service=vgcs group_id=200 algorithm=A5/3 key="$(printf %032d 1)" opc="$(printf %032d 2)" >/dev/null
for kind in msc bsc cell area call subscriber member group-key dispatcher call-dispatcher; do
	[ "$(vgcsctl list "${kind}s" --json | jq length)" -gt 0 ] || fail "no $kind is listed"
done

says 0 'None.' vgcsctl check
sql "ALTER TABLE bsc DISABLE TRIGGER check_point_code_range; UPDATE bsc SET point_code = 37165 WHERE name = 'elm';
	ALTER TABLE bsc ENABLE TRIGGER check_point_code_range"
says 3 'its point code 37165 is not from' vgcsctl check
vgcsctl export "$work/stored" >/dev/null
says 0 'Nothing has changed' vgcsctl import "$work/stored"
vgcsctl undo >/dev/null
{
	vgcsctl add cell lac=1 ci=111 bsc=birch
	vgcsctl add dispatcher name=night
	vgcsctl add call service=vgcs area_id=20000 group_id=99 anchor=north
	vgcsctl remove area 30001 1/101
	vgcsctl remove area 30001 1/102
} >/dev/null
says 3 'its members also join the calls of group 299' vgcsctl check
equal 'area 30001,cell 1/111,vgcs group 99,dispatcher night' "$(vgcsctl check --json | jq -r 'map(.subject) | join(",")')"

says 0 'It hears vgcs 10001299 of area 10001, but' vgcsctl resolve cell 1/110 vgcs 299 001010000000003
[[ $output == *'call vgcs 10002299: 14 cells, anchor central, relays north, south'*'privileged at most'* ]] || fail "$output"
says 3 'cause 48' vgcsctl resolve cell 1/111 vgcs 299
says 3 'cause 38' vgcsctl resolve cell 1/110 vbs 299
equal 20000500 "$(vgcsctl resolve number +4930920000500 network=4930 vbs=9 --json | jq .call.reference)"
says 3 '404' vgcsctl resolve number 5012
says 0 'has no group ID that ends' vgcsctl resolve reference vgcs 20000200 001010000000008

printf '%s\r\n' 'cs7 instance 0' ' point-code 0.23.7' asci ' enable' ' gcr' '  vgc 299' '   timeout 30' '   cell 0.23.3 1' \
	'   cell 0.23.4 2' '  vbc 500' '   cell 0.23.4 2' '   cell 0.23.3 1' '  vgc 200' '   cell 0.23.3 1' msc ' cell 9 9' >"$work/osmo-msc.cfg"
says 0 'its reference becomes 1200' vgcsctl convert "$work/osmo-msc.cfg" "$work/converted" 23
says 0 'cells.csv 2' vgcsctl import "$work/converted"
equal 'vbs 500 0,vgcs 299 30,vgcs 1200 0' \
	"$(sql "SELECT string_agg(concat_ws(' ', service, reference, no_activity_s), ',' ORDER BY service, reference) FROM group_call")"
says 0 'bsc-0.23.4' vgcsctl show cell 23/2
says 1 'cannot make the new folder' vgcsctl convert "$work/osmo-msc.cfg" "$work/converted"
says 1 'no call in a gcr block' vgcsctl convert config/vgcs-msc.cfg "$work/other"
