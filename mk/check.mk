# The lab, the tests and the lint.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(OUT)/tests/%,$(wildcard tests/unit/*_test.c))
TEST_HELPERS := $(filter-out %_test.o,$(call objects,tests/unit))

$(OUT)/tests/%: LIBS += -lcmocka
$(OUT)/tests/%: $(OUT)/obj/tests/unit/%.o $(TEST_HELPERS) $(call library,lab cli) $(SERVER_LIBS)
	$(link)

$(OUT)/bin/fuzz: LDFLAGS += -fsanitize=fuzzer
$(OUT)/bin/fuzz: $(OUT)/obj/tests/fuzz/parsers.o $(call library,lab cli) $(SERVER_LIBS)
	$(link)

.PHONY: bench chaos fuzz prove test test-programs lint lint-format lint-layout lint-shell format

test-programs: all $(UNIT_TESTS)

test:
	@$(MAKE) FLAVOUR=asan test-programs
	@$(MAKE) FLAVOUR=tsan build/tsan/bin/vgcs-msc
	@tests/run '$(TESTS)'

build/lib/sgs_over_tcp.so: tests/bench/sgs_over_tcp.c
	@mkdir -p $(@D)
	@$(CC) $(LANGUAGE) $(WARNINGS) -shared -fPIC -o $@ $<

bench: all build/lib/sgs_over_tcp.so
	@tests/bench/run $(or $(ROUNDS),5) $(PARTS)

chaos: all
	@tests/chaos/run $(or $(SEED),1) $(or $(CALLS),100000) build/chaos

FUZZ_SECONDS ?= 600
fuzz:
	@$(MAKE) FLAVOUR=fuzz CC=clang build/fuzz/bin/fuzz
	@tests/fuzz/run $(FUZZ_SECONDS) $(TARGETS)

prove: $(OUT)/tests/uplink_test
	@PRESSES=$(or $(PRESSES),3) FAULTS=$(or $(FAULTS),1) $<

SOURCE_DIRS := $(wildcard base bssap cli gcr lab map media server sip tests)
C_FILES = $(shell find $(SOURCE_DIRS) -name '*.[ch]')
SHELL_FILES = $(shell grep -r -l -E '^.(!/usr/bin/env bash| shellcheck shell=)' .ci contrib scripts $(SOURCE_DIRS))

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
