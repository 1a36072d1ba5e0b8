#!/usr/bin/env bash
# The manual's commands work as they are printed. Those of installing.md are for `make test-package`.
source tests/shell/lib.bash

top=$PWD
# The labs bring their own.
node kill stp
export VGCS_LAB=$work/lab FLAVOUR=asan
unset LAB_ISOLATED MAKEFLAGS VGCS_DB
mkdir "$work/bin" "$work/home"
ln -s "$top/lab" "$work/home/lab"
printf '#!/bin/sh\nexec "%s/lab/ctl" "$@"\n' "$top" >"$work/bin/vgcsctl"
chmod +x "$work/bin/vgcsctl"

# follow PAGE [HEADING...]: in the user's own folder, as in a second terminal.
follow() {
	scripts/code-blocks "docs/$1.md" sh "${@:2}" >"$work/commands"
	says 0 '' env -C "$work/home" PATH="$work/bin:$PATH" bash -e "$work/commands"
}

# start_lab COMMAND
start_lab() {
	rm -f "$work/keys"
	mkfifo "$work/keys"
	bash -c "$1" <"$work/keys" >"$work/screen" 2>&1 &
	lab=$!
	exec {keys}>"$work/keys"
	type_in ''
}

type_in() {
	rm -f "$work/typed"
	printf '%s\n' "$1" "run touch '$work/typed'" >&"$keys"
	until [ -e "$work/typed" ]; do
		kill -0 "$lab" || fail "the lab has ended: $(<"$work/screen")"
		sleep 0.05
	done
	! grep -i 'error' "$work/screen" || fail "$(<"$work/screen")"
}

stop_lab() {
	echo quit >&"$keys"
	exec {keys}>&-
	wait "$lab" || fail "$(<"$work/screen")"
}

has_records() {
	lab/ctl history show 1
}

follow guide '1. Describe the line' '2. Say who hears what'
# As after its last section, with real addresses, and a second MSC that has no SIP URI yet.
sed -i 's/127.0.0.1:5060/192.0.2.1:5060/; $a south,0.23.2,' "$work/home/my-line/mscs.csv"
sed -i 's/127.0.0.21/192.0.2.21/g' "$work/home/my-line/dispatchers.csv"
mv "$work/home/my-line/cells.csv" "$work/home/my-line/Cells.CSV"
start_lab "$(scripts/code-blocks docs/guide.md console | sed "s|my-line|'$work/home/my-line'|")"
grep -q 'lab/ctl status' "$work/screen" || fail 'no word of a second terminal'
type_in "$(printf 'phone controller\n' && scripts/code-blocks docs/guide.md lab)"
follow guide '3. Rehearse it'
[[ $output == *'Everything is up'*'vgcs 11299 '*' 23/23 '*'001010000000001 in 1/119'*'the call vgcs 12299'* ]] || fail "$output"
grep -q 'controller: rings' "$work/screen" || fail "the phone has not rung: $(<"$work/screen")"
stop_lab
says 1 'has a mscs.csv already' lab/ctl init "$work/home/my-line"
says 1 'PostgreSQL is not running' lab/ctl list cells
rm -r "$work/home/my-line"

start_lab 'make lab'
follow cli 'The register' Revisions Planning 'The state of the network'
[[ $output == *"$(scripts/code-blocks docs/cli.md text)"* ]] || fail "$output"
follow cli 'Live calls'
eventually has_records
follow cli History
follow troubleshooting
type_in "$(scripts/code-blocks docs/lab.md '' 'The lab' | sed -n 's/^lab> //p')"
stop_lab
scripts/code-blocks docs/lab.md '' Scenarios >"$work/lab.scenario"
says 0 'expect cab-3 hears' lab/network --dir "$work/lab" --no-capture -- vgcs-lab -v run "$work/lab.scenario"

start_lab "$(scripts/code-blocks docs/osmocom.md console)"
says 0 'Everything is up' lab/ctl status wait=60
says 0 '4 of 4 cells' lab/ctl call start vgcs 299
follow alerts
[[ $output == *'Alert 1 is on the air in 3 of 4 cells; 1 refused it'*'Alert 2 is on the air in 4 of 4'* ]] || fail "$output"
stop_lab
