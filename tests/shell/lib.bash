# shellcheck shell=bash
# For the shell tests. Each runs under lab/network, with an STP and the example network in $VGCS_DB.
set -euo pipefail

work=$LAB_DIR/work
mkdir -p "$work"

fail() {
	echo "${BASH_SOURCE[-1]}:${BASH_LINENO[-2]}: error: $*" >&2
	exit 1
}

sql() {
	psql -X -A -t -q -v ON_ERROR_STOP=1 "$VGCS_DB" -c "$1"
}

# equal EXPECTED ACTUAL
equal() {
	[ "$1" = "$2" ] || fail "expected '$1', but got '$2'"
}

# says STATUS TEXT COMMAND...: the command exits with this status, and prints this text.
says() {
	local wanted=$1 text=$2 status=0
	shift 2
	output=$("$@" 2>&1) || status=$?
	[[ $status == "$wanted" && $output == *"$text"* ]] || fail "expected status $wanted and '$text', but got $status and: $output"
	[[ $output != *Sanitizer* && $output != *'runtime error'* ]] || fail "$output"
}

# Repeat a command until it succeeds.
eventually() {
	for _ in $(seq 750); do
		! "$@" >/dev/null 2>&1 || return 0
		sleep 0.02
	done
	fail "this never succeeds: $*"
}

# A copy of the example network in $work/network.
fresh_network() {
	rm -rf "$work/network"
	cp -r config/example "$work/network"
}

# All of the register, as text.
register() {
	rm -rf "$work/dump"
	vgcsctl export --with-secrets "$work/dump" >/dev/null
	(cd "$work/dump" && tail -n +1 ./*.csv)
}

# What a command prints on the VTY at 127.0.0.1. The command after it marks the end.
vty() {
	printf '%s\r' enable "$1" 'the end' >&3
	sed -u '/the end/q' <&3 | tr -d '\r\0'
} 3<>/dev/tcp/127.0.0.1/4290
