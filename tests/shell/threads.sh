#!/usr/bin/env bash
# The demo, a large recorded call and a short chaos, which between them use all of a server's threads, under ThreadSanitizer.
source tests/shell/lib.bash

mkdir "$work/bin"
ln -s "$PWD"/build/tsan/bin/vgcs-msc "$VGCS_BIN"/vgcs{ctl,-lab} "$work/bin/"
export VGCS_BIN=$work/bin TSAN_OPTIONS="suppressions=$PWD/tests/threads.supp"
sed "s|build/demo/|$work/|" config/lab/demo.scenario >"$work/demo.scenario"
# ThreadSanitizer cannot place its shadow memory on kernels that randomise addresses widely.
env -u LAB_ISOLATED setarch -R lab/network --dir "$work/lab" --no-capture -- vgcs-lab run "$work/demo.scenario"
env -u LAB_ISOLATED setarch -R tests/run-scenario tests/scenarios/speech/threads.scenario "$work/speech"
setarch -R tests/chaos/run 2 200 "$work/chaos"
