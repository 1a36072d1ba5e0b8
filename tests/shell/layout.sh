#!/usr/bin/env bash
# The check of the layout refuses each kind of include that goes against it.
source tests/shell/lib.bash

check=$PWD/scripts/check-layout
cd "$work" || exit

includes() {
	mkdir -p "$(dirname "$1")"
	echo "#include \"$2\"" >"$1"
	"$check" "$1"
}

says 0 '' includes server/bss/x.c server/call/call.h
says 0 '' includes server/vty/x.c server/services.h
says 1 'call (floor 3) may not include bss (floor 4)' includes server/call/x.c server/bss/cell.h
says 1 'dispatch (floor 4) may not include inter_msc (floor 4)' includes server/dispatch/x.c server/inter_msc/numbers.h
says 1 'msc (floor 0) may not include sigtran (floor 1)' includes server/msc.c server/sigtran.h
says 1 'from the top of the project' includes server/call/x.c ../bss/cell.h
says 1 'its folder has no floor' includes server/annex/x.c server/msc.h
says 1 'only the server and the tests' includes lab/x.c server/msc.h
