#!/usr/bin/env bash
# The columns gt_via and record: import, export, undo, and files from before them.
source tests/shell/lib.bash

equal false "$(vgcsctl --json list calls | jq 'any(.record)')"
says 0 yes vgcsctl change call vgcs 10002 299 record=yes
says 0 0.23.7 vgcsctl change msc south gt_via=0.23.7
says 1 gt_via_needs_a_number vgcsctl change msc south number=
vgcsctl export "$work/out" >/dev/null
says 0 'Nothing has changed' vgcsctl import "$work/out"
vgcsctl import config/example >/dev/null
equal '0|0' "$(sql 'SELECT (SELECT count(*) FROM group_call WHERE record), count(gt_via) FROM msc')"
vgcsctl undo >/dev/null
equal '10002299|191' "$(sql 'SELECT reference, gt_via FROM group_call, msc WHERE record AND gt_via IS NOT NULL')"

fresh_network
printf '%s\n' name,point_code,number,gt_via north,0.23.1,,0.23.7 central,0.23.2,4930,0 south,0.23.3,, >"$work/network/mscs.csv"
says 1 'mscs.csv:2: error: gt_via needs a number' vgcsctl import "$work/network"
[[ $output == *'mscs.csv:3: error: gt_via 0 is not from'* ]] || fail "$output"

fresh_network
sed -i '/^service/s/$/,Recorded/' "$work/network/calls.csv"
says 0 "warning: unknown column 'Recorded'; is 'record' meant?" vgcsctl import "$work/network"
