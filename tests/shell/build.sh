#!/usr/bin/env bash
# What a first build meets: a path with a space, and a mirror that fails.
source tests/shell/lib.bash

mkdir -p "$work/my checkout/map"
cp -r Makefile mk "$work/my checkout"
cp map/*.asn "$work/my checkout/map"
says 0 ASN1 env -u MAKEFLAGS make -C "$work/my checkout" CFLAGS=-O0 FLAVOUR=release build/lib/libasn1.a

# An mmdebstrap that leaves half a root, so many times.
mkdir "$work/bin"
cat >"$work/bin/mmdebstrap" <<'STANDIN'
#!/bin/bash
root=${*: -2:1}
mkdir -p "$root" && mkdir "$root/etc" || exit
echo >>"$root.tries"
echo 'I: downloading packages with apt...' >&2
[ "$(wc -l <"$root.tries")" -gt "$FAILURES" ] || { echo 'E: Failed to fetch libc6.deb  503' >&2; exit 25; }
STANDIN
chmod +x "$work/bin/mmdebstrap"
export PATH=$work/bin:$PATH DEBIAN_MIRROR=file:///mirror TMPDIR=$work
says 0 'Failed to fetch libc6.deb' env FAILURES=2 scripts/make-base-root "$work/passing"
says 1 'giving up' env FAILURES=3 scripts/make-base-root "$work/lasting"
says 1 'is not empty' env FAILURES=0 scripts/make-base-root "$work/passing"
