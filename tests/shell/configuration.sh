#!/usr/bin/env bash
# The server's configuration: what is refused, what loads, and what `write` makes of it.
# shellcheck disable=SC2016 # messages name variables
source tests/shell/lib.bash

config=$work/msc.cfg
sample() {
	sed "s|postgresql:///gcr|${VGCS_DB/&/\\&}|" config/vgcs-msc.cfg
}

# refused SED-SCRIPT MESSAGE
refused() {
	sample | sed "$1" >"$config"
	says 1 "$2" vgcs-msc -c "$config"
}

refused 's/Txx 2000/Txx soon/' "msc.cfg:16: error: 'timer Txx soon': no such command here, or a value is out of range"
refused 's/Txx 2000/Txx 0/' 'This timer cannot be switched off'
refused 's/plmn 001 01/plmn 1001 01/' 'msc.cfg:14: error:'
refused 's/^ plmn/   plmn/' 'msc.cfg:14: error: '"'plmn 001 01'"': its indentation'
refused '/name north/d' "the 'msc' block must have a 'name'"
refused 's/name north/name west/' "the register has no MSC named 'west'"
refused 's/name north/name south/' 'has point code 0.23.1, but the register gives MSC south the code 0.23.3'
refused 's/timer.*/rtp bind 192.0.2.1/' "check 'rtp bind'"
refused 's|register .*|regster postgresql://me:sesame@localhost/gcr|' "msc.cfg:15: error: 'regster'"
[[ $output != *sesame* ]] || fail 'a password is printed'
says 1 'No such file' vgcs-msc -c "$work/absent.cfg"

start() {
	: >"$LAB_DIR/north.log"
	node start north vgcs-msc -c "$config"
	eventually grep -q 'is running' "$LAB_DIR/north.log"
}

# With a byte-order mark and CRLF, and with every setting.
settings=('on-going-call join' 'group-call-numbers 4930123 7' 'sip bind 127.0.0.11' 'rtp bind 127.0.0.1'
	'rtp advertise 192.0.2.1' 'rtp port-range 5000 5100' 'dial-prefix network 4930' 'dial-prefix vbs 9'
	'dispatcher-hang-up leaves' 'dtmf unmute #1#' 'timer retry 0' 'revoked-talker keep-cell' 'hlr 127.0.0.1 4223'
	'authentication optional' 'hlr-outage refuse' 'immediate-setup skip-authentication' 'encryption a5 1 3'
	'unknown-talker refuse' 'limit calls 10' "state-directory $work/state" 'dtmf reset-emergency *1*')
{
	printf '\xef\xbb\xbf'
	sample | sed 's/ register .*/&\&password=sesame/'
	printf ' %s\n' "${settings[@]}"
} | sed 's/$/\r/' >"$config"
start
first=$(vty 'show running-config')
[[ $first != *sesame* ]] || fail 'the VTY shows a password'
for setting in "${settings[@]}"; do
	[[ $first == *" $setting"* ]] || fail "'$setting' is not in: $first"
done
for mode in 640 600; do
	chmod $mode "$config"
	says 0 'Configuration saved' vty 'write file'
	equal "$mode 600" "$(stat -c %a "$config" "$config.sav" | xargs)"
done
says 0 'Cannot save' vty "write file $work/absent/msc.cfg"
node stop north
start
equal "$(grep -v routing-key <<<"$first")" "$(vty 'show running-config' | grep -v routing-key)"

# The routing context that the STP has assigned is not saved.
link_is_up() {
	[[ $(vty 'show status') == *'link up'* ]]
}
eventually link_is_up
says 0 'Configuration saved' vty 'copy running-config startup-config'
grep -q 'routing-key 0 0.23.1' "$config" || fail "$(grep routing-key "$config")"

says 0 "takes effect after 'write' and a restart" vty $'configure terminal\rmsc\rrtp port-range 5000 5200'
says 0 'into the configuration file, and restart' vty $'configure terminal\rmsc\rcbsp client'
says 0 'a restart' vty $'configure terminal\rmsc\rlimit spool-kb 5'
[[ $(vty $'configure terminal\rmsc\rtimer Txx 3000\rlimit calls 5') != *restart* ]] || fail 'these need no restart'

# CTRL has the counters. Both ports are on loopback.
exec 3<>/dev/tcp/127.0.0.1/4291
printf '\x00\x26\xee\x00GET 1 rate_ctr.abs.msc.0.call:started' >&3
equal 'GET_REPLY 1 rate_ctr.abs.msc.0.call:started 0' "$(head -c 49 <&3 | tail -c 45)"
equal '127.0.0.1:4290 127.0.0.1:4291' "$(ss -H -l -t -n 'sport >= 4290 and sport <= 4291' | awk '{ print $4 }' | sort | xargs)"

# The VTY's passwords, and a routing context of the operator's own.
node stop north
printf 'password open\nenable password wide\nline vty\n login\n' | cat - <(sample) >"$config"
start
says 1 'it wants a password; put that into $VGCS_VTY_PASSWORD' vgcsctl --vty 127.0.0.1 calls
says 1 'it refuses the password' env VGCS_VTY_PASSWORD=shut vgcsctl --vty 127.0.0.1 calls
export VGCS_VTY_PASSWORD=open
says 0 None vgcsctl calls
says 1 'wants its enable password' vgcsctl call end vgcs 10001299
says 1 'it refuses the password in $VGCS_VTY_ENABLE' env VGCS_VTY_ENABLE_PASSWORD=shut vgcsctl --vty 127.0.0.1 calls
says 1 'No such call' env VGCS_VTY_ENABLE_PASSWORD=wide vgcsctl call end vgcs 10001299
node stop north
sample | sed 's/routing-key 0/routing-key 77/' >"$config"
start
says 0 'Configuration saved' vty write
grep -q 'routing-key 77 0.23.1' "$config" || fail "$(grep routing-key "$config")"
