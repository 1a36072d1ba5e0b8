# Compiling and linking. FLAVOUR picks the instrumentation, and each flavour has a tree of its own.

VERSION := 0.1.0
FLAVOUR ?= release
OUT := $(if $(filter release,$(FLAVOUR)),build,build/$(FLAVOUR))
GEN := build/gen

CFLAGS ?= -O2 -g
FLAGS_asan := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
FLAGS_tsan := -O1 -fsanitize=thread
FLAGS_fuzz := $(FLAGS_asan) -fsanitize=fuzzer-no-link -Wno-error
FLAVOUR_FLAGS := $(FLAGS_$(FLAVOUR))

PACKAGES := libosmocore libosmocodec libosmo-gsup-client libosmo-netif libosmogsm libosmovty libosmoctrl libosmo-sigtran talloc libpq libevent_core jansson \
	libsystemd sofia-sip-ua spandsp sndfile
INCLUDES := -I. -isystem $(GEN)/asn1 $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES)))
LANGUAGE := -std=gnu17 -D_GNU_SOURCE -DVGCS_VERSION='"$(VERSION)"' $(INCLUDES)
# Callbacks have the signature that their library dictates, so unused parameters are no finding.
WARNINGS := -Wall -Wextra -Werror -Wstrict-prototypes -Wmissing-prototypes -Wshadow -Wno-unused-parameter
LIBS := -Wl,--as-needed $(shell pkg-config --libs $(PACKAGES)) -lcsv -lgsm -lm -pthread

objects = $(patsubst %.c,$(OUT)/obj/%.o,$(filter-out %/main.c,$(wildcard $(addsuffix /*.c,$(1)))))
library = $(patsubst %,$(OUT)/lib/lib%.a,$(1))

SERVER_LIBS := $(call library,server sip media gcr map asn1 bssap ss7 base)
CLI_LIBS := $(call library,cli media gcr base)
LAB_LIBS := $(call library,lab sip media gcr map asn1 bssap ss7 base)
PROGRAMS := $(addprefix $(OUT)/bin/,vgcs-msc vgcsctl vgcs-lab)

.PHONY: all
all: $(PROGRAMS)

$(OUT)/bin/vgcs-msc: $(OUT)/obj/server/main.o $(SERVER_LIBS)
$(OUT)/bin/vgcsctl: $(OUT)/obj/cli/main.o $(CLI_LIBS)
$(OUT)/bin/vgcs-lab: $(OUT)/obj/lab/main.o $(LAB_LIBS)

# Who only wants to see it run gets a dot for each step.
say = printf '  %-5s %s\n' $(1) '$(2)'
demo lab: say = printf .

define link
@$(call say,LINK,$@)
@mkdir -p $(@D)
@$(CC) $(CFLAGS) $(FLAVOUR_FLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)
endef

$(PROGRAMS):
	$(link)

$(foreach name,base ss7 bssap map gcr media sip cli lab server,\
	$(eval $(call library,$(name)): $(call objects,$(name) $(name)/*)))
$(call library,gcr): $(OUT)/obj/$(GEN)/migrations.o

$(OUT)/lib/%.a:
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) qcs $@ $^

$(OUT)/obj/%.o: %.c mk/build.mk
	@$(call say,CC,$<)
	@mkdir -p $(@D)
	@$(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(FLAVOUR_FLAGS) -MMD -MP -c -o $@ $<

$(GEN)/migrations.c: scripts/embed-migrations $(wildcard sql/*.sql)
	@mkdir -p $(@D)
	@$< $(sort $(wildcard sql/*.sql)) >$@

$(GEN)/asn1/stamp: $(wildcard map/*.asn)
	@$(call say,ASN1,$^)
	@rm -rf $(@D) && mkdir -p $(@D)
	@cd $(@D) && { asn1c -fcompound-names $(addprefix ../../../,$^) >log 2>&1 || { cat log; false; }; }
	@rm $(@D)/converter-sample.c
	@touch $@

$(call objects,map): $(GEN)/asn1/stamp

# The names of asn1c's files are known only once it has run, so one rule compiles them all.
# Its runtime shifts negative numbers, which GCC defines.
$(call library,asn1): $(GEN)/asn1/stamp
	@$(call say,CC,$(<D))
	@rm -rf $@ $(OUT)/obj/asn1 && mkdir -p $(@D) $(OUT)/obj/asn1
	@from=$$PWD/$(<D) && cd $(OUT)/obj/asn1 && $(CC) -std=gnu17 -w -D_DEFAULT_SOURCE -I"$$from" $(CPPFLAGS) $(CFLAGS) \
		$(FLAVOUR_FLAGS) -fno-sanitize=shift-base -c "$$from"/*.c
	@$(AR) qcs $@ $(OUT)/obj/asn1/*.o

.DELETE_ON_ERROR:
.SECONDARY:
-include $(shell find $(OUT)/obj -name '*.d' 2>/dev/null)
