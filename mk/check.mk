# The lab, the tests and the lint.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(OUT)/tests/%,$(wildcard tests/unit/*_test.c))
TEST_HELPERS := $(filter-out %_test.o,$(call objects,tests/unit))

$(OUT)/tests/%: LIBS += -lcmocka
$(OUT)/tests/%: $(OUT)/obj/tests/unit/%.o $(TEST_HELPERS) $(call library,lab cli) $(SERVER_LIBS)
	$(link)

$(OUT)/tests/dupu_stp: $(OUT)/obj/tests/peers/dupu_stp.o $(call library,ss7)
	$(link)

$(OUT)/tests/legs_test: $(OUT)/obj/tests/unit/legs_test.o $(call objects,tests/unit/legs) $(TEST_HELPERS) $(SERVER_LIBS)
	$(link)

$(OUT)/bin/sip-fuzz: $(OUT)/obj/tests/fuzz/sip_sequences.o
	$(link)

$(OUT)/bin/fuzz: LDFLAGS += -fsanitize=fuzzer
$(OUT)/bin/fuzz: $(OUT)/obj/tests/fuzz/parsers.o $(call library,lab cli) $(SERVER_LIBS)
	$(link)

build/lib/stall.so: tests/peers/stall.c
	@mkdir -p $(@D)
	@$(CC) $(LANGUAGE) $(WARNINGS) -shared -fPIC -o $@ $<

.PHONY: bench chaos fuzz fuzz-sip prove test test-programs test-races test-sctp test-upgrade lint lint-format lint-layout lint-shell format

test-programs: all $(UNIT_TESTS) $(OUT)/tests/dupu_stp $(OUT)/bin/sip-fuzz build/lib/sgs_over_tcp.so

test test-races:
	@$(MAKE) FLAVOUR=asan test-programs
	@$(MAKE) FLAVOUR=tsan build/tsan/bin/vgcs-msc
	@$(TEST_ENV) tests/run '$(TESTS)'

test-races: build/lib/stall.so
test-races: TEST_ENV = STALL_MS=$(or $(STALL_MS),80) LD_PRELOAD="$$PWD/build/lib/stall.so" ASAN_OPTIONS=verify_asan_link_order=0

bench: all build/lib/sgs_over_tcp.so
	@tests/bench/run $(or $(ROUNDS),5) $(PARTS)

chaos: all
	@tests/chaos/run $(or $(SEED),1) $(or $(CALLS),100000) build/chaos

test-sctp: all
	@tests/sctp/run build/test/sctp

# The last release, built from the history.
RELEASE := 5afb391
RELEASED ?= build/released
build/released/Makefile:
	@mkdir -p $(@D)
	@git -c safe.directory='*' archive $(RELEASE) | tar -x -C $(@D)

test-upgrade: all $(RELEASED)/Makefile
	@$(MAKE) -C $(RELEASED) all
	@RELEASED=$(RELEASED) NEW_BIN="$$PWD/build/bin" $(RELEASED)/lab/network --dir build/test/upgrade --no-capture \
		--redundant central,0.23.2,127.0.0.12,127.0.0.22 --redundant south,0.23.3,127.0.0.13,127.0.0.23 \
		-- vgcs-lab run tests/released/upgrade.scenario
	@NEW_BIN="$$PWD/build/bin" $(RELEASED)/lab/network --dir build/test/mixed --no-capture -- vgcs-lab run tests/released/mixed.scenario

FUZZ_SECONDS ?= 600
fuzz:
	@$(MAKE) FLAVOUR=fuzz CC=clang build/fuzz/bin/fuzz
	@tests/fuzz/run $(FUZZ_SECONDS) $(TARGETS)

fuzz-sip:
	@$(MAKE) FLAVOUR=asan test-programs
	@tests/fuzz/run-sip $(or $(SEED),1) $(or $(SEQUENCES),100000)

prove: $(OUT)/tests/uplink_test
	@PRESSES=$(or $(PRESSES),3) FAULTS=$(or $(FAULTS),1) $<

SOURCE_DIRS := $(wildcard base bssap cli contrib gcr lab map media server sip ss7 tests)
C_FILES = $(shell find $(SOURCE_DIRS) -name '*.[ch]')
SHELL_FILES = $(shell grep -r -l -E '^.(!/usr/bin/env bash| shellcheck shell=)' .ci scripts $(SOURCE_DIRS))

lint: lint-format lint-layout lint-shell $(patsubst %.c,build/lint/%.tidy,$(filter %.c,$(C_FILES)))

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-layout:
	@scripts/check-layout $(C_FILES)

lint-shell:
	@shellcheck --external-sources $(SHELL_FILES)

build/lint/%.tidy: %.c .clang-tidy $(filter %.h,$(C_FILES)) $(GEN)/asn1/stamp
	@echo "  TIDY  $<"
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(LANGUAGE) >$@.log 2>&1 || { cat $@.log; false; }
	@touch $@

format:
	@clang-format -i $(C_FILES)
