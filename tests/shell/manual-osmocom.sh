#!/usr/bin/env bash
# The programs that osmocom.md starts by hand find each other. Each has a terminal of its own there.
source tests/shell/lib.bash

node kill stp
cp -r config "$work"
scripts/code-blocks docs/osmocom.md '' 'From packages to a call' | grep -E '^(osmo-|sqlite3|vgcs-msc)' >"$work/commands"
cd "$work"
sed -i "s|postgresql:///gcr|${VGCS_DB/&/\\&}|" config/vgcs-msc.cfg
echo ' hlr 127.0.0.1' >>config/vgcs-msc.cfg
vgcsctl import config/osmocom >/dev/null

while read -r program arguments; do
	if [ "$program" = sqlite3 ]; then
		eventually bash -c ': <>/dev/tcp/127.0.0.1/4222'
		bash -c "$program $arguments"
	else
		node start "$program" bash -c "exec $program $arguments"
	fi
done <commands
says 0 'Everything is up' vgcsctl --msc north status wait=60
equal 'up ready' "$(vgcsctl --msc north status --json | jq -r '.servers[0] | "\(.hlr) \(.bscs[0].state)"')"

# The BTS of that page comes as far as it can without a transceiver: to its BSC.
cd "$OLDPWD"
scripts/code-blocks docs/osmocom.md '' osmo-bts >"$work/bts.cfg"
node start osmo-bts env -C "$work" osmo-bts-trx -c bts.cfg
eventually bash -c "osmo-bss vty alder 'show bts 0' | grep -a 'OML Link state: .*\(connected\|degraded\)' | grep -a -v disconnected"
