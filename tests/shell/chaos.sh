#!/usr/bin/env bash
# A short run of `make chaos`.
exec tests/chaos/run 1 3000 "$LAB_DIR/chaos"
