# The lab, the tests and the lint.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(OUT)/tests/%,$(wildcard tests/unit/*_test.c))
TEST_HELPERS := $(filter-out %_test.o,$(call objects,tests/unit))

$(OUT)/tests/%: LIBS += -lcmocka
$(OUT)/tests/%: $(OUT)/obj/tests/unit/%.o $(TEST_HELPERS) $(call library,lab cli) $(SERVER_LIBS)
	$(link)

.PHONY: demo lab test test-programs lint lint-format lint-shell format

demo: all
	@lab/demo $(if $(DB),--db '$(DB)')

lab: all
	@lab/network --dir build/lab --loopback $(if $(DB),--db '$(DB)') -- vgcs-lab prompt

test-programs: all $(UNIT_TESTS)

test:
	@$(MAKE) FLAVOUR=asan test-programs
	@tests/run '$(TESTS)'

SOURCE_DIRS := $(wildcard base bssap cli gcr lab map media server sip tests)
C_FILES = $(shell find $(SOURCE_DIRS) -name '*.[ch]')
SHELL_FILES = $(shell grep -r -l -E '^.(!/usr/bin/env bash| shellcheck shell=)' .ci scripts $(SOURCE_DIRS))

lint: lint-format lint-shell $(patsubst %.c,build/lint/%.tidy,$(filter %.c,$(C_FILES)))

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-shell:
	@shellcheck --external-sources $(SHELL_FILES)

build/lint/%.tidy: %.c .clang-tidy $(filter %.h,$(C_FILES)) $(GEN)/asn1/stamp
	@echo "  TIDY  $<"
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(LANGUAGE) >$@.log 2>&1 || { cat $@.log; false; }
	@touch $@

format:
	@clang-format -i $(C_FILES)
