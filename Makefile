# Every target but `clean` and `test-compose` runs inside scripts/in-toolchain, which installs what is missing.
#
#   make         the programs, in build/bin
#   make demo    start the example network, play a call, show what passed on the wire
#   make lab     the example network on loopback, with the vgcs-lab prompt; CSV=DIR rehearses your own,
#                and BSS=osmo-bsc runs config/osmocom with real BSCs; ORDINARY=osmo-msc adds that MSC
#   make test    all tests, under ASan and UBSan; TESTS=pattern picks some
#   make lint    clang-format, clang-tidy, shellcheck; `make format` mends the first
#   make install, make deb
#
# docs/contributing.md has the longer checks: fuzz, chaos, prove, bench, test-races, test-package, test-compose.
#
# demo and lab use a private PostgreSQL cluster, or the database in DB=URI.

.DEFAULT_GOAL := all
MAKEFLAGS += --no-print-directory

ifndef VGCS_IN_TOOLCHAIN
GOALS := $(filter-out clean test-compose,$(or $(MAKECMDGOALS),all))
.PHONY: $(GOALS) in-toolchain
$(GOALS): in-toolchain
	@:
in-toolchain: $(filter clean,$(MAKECMDGOALS))
	+@VGCS_SHARE="$$CSV" scripts/in-toolchain make $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc)) $(GOALS)
else
include mk/build.mk
include mk/check.mk
include mk/install.mk
include mk/lab.mk
endif

.PHONY: clean test-compose
test-compose:
	tests/package/compose
clean:
	rm -rf build
