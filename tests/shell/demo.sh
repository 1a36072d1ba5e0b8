#!/usr/bin/env bash
# `make demo` tells its story from the capture, and a deviation makes a scenario fail.
source tests/shell/lib.bash

says 0 'nothing malformed' env -u LAB_ISOLATED lab/demo
for line in '^ *[0-9]* o-*>|[ |]* GCC Immediate Setup: 299' 'o-*>|[ |]* MAP prepareGroupCall' 'GCC Termination'; do
	grep -q -e "$line" <<<"$output" || fail "'$line' is not in: $output"
done
[[ $(wc -L <<<"$output") -le 100 && $(wc -l <<<"$output") -le 110 ]] || fail "this does not fit two screens: $output"
for text in uplinkRequestAck emergencyModeResetCommandFlag 'Termination Reject: User not originator' 'Connect: 20000500' \
	'heard-by-cab-3.wav<td><audio controls src=.data:audio/wav;base64,UklGR'; do
	grep -q -e "$text" build/demo/call.html || fail "'$text' is not in call.html"
done
for listener in cab-2 cab-3 controller; do
	[ "$(soxi -s build/demo/heard-by-$listener.wav)" -gt 8000 ] || fail "$listener has heard less than a second"
done

deviates() {
	printf '%s\n' "${@:2}" >"$work/wrong.scenario"
	says 1 "$1" env -u LAB_ISOLATED lab/network --dir "$work/lab" --no-capture -- vgcs-lab run "$work/wrong.scenario"
}
deviates 'wrong.scenario:3: error: expect cab-1 connects: it is terminated with cause 38' \
	'cab-1 enter 1/101' 'cab-1 call vgcs 777' 'expect cab-1 connects'
deviates 'nothing expects that cab-1 registers' 'cab-1 attach 1/101' 'expect cab-1 now idle'

# What a program prints is seen behind any length of status line.
cat >"$work/status.scenario" <<'END'
start busy for i in {1..100}; do printf 'working %d\r' $i; done; echo done
expect busy prints done
END
says 0 '' env -u LAB_ISOLATED lab/network --dir "$work/lab" --no-capture -- vgcs-lab run "$work/status.scenario"

# The prompt of `make lab`.
says 0 'cab-1: connects to vgcs 10001299' env -u LAB_ISOLATED lab/network --dir "$work/lab" --no-capture -- \
	vgcs-lab prompt <<<$'cab-1 attach 1/101\nexpect cab-1 now idle\ncab-1 call vgcs 299\nexpect cab-1 now talking'
