#!/usr/bin/env bash
# A BSC whose SCCP is unavailable gets its next RESET after `timer reset`, and not in answer to DUPU.
source tests/shell/lib.bash

node start played "$PWD/build/asan/tests/dupu_stp"
trap 'node kill played' EXIT
eventually grep listening "$LAB_DIR/played.log"
sed 's/remote-ip .*/remote-ip 127.0.0.3/; /^ register/d' config/vgcs-msc.cfg >"$work/msc.cfg"
echo ' timer reset 600000' >>"$work/msc.cfg"
node start north vgcs-msc -c "$work/msc.cfg"

# A heartbeat comes only when the link has gone quiet. north has two BSCs.
eventually grep BEAT "$LAB_DIR/played.log"
equal 2 "$(grep -c DATA "$LAB_DIR/played.log")"
says 0 'alder down' vty 'show bscs'
