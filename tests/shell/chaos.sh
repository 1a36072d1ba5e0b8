#!/usr/bin/env bash
# A short run of `make chaos`.
exec tests/chaos/run 1 1500 "$LAB_DIR/chaos"
