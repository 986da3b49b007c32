# `make help` lists the targets. docs/guides/install.md lists the variables.
.DEFAULT_GOAL := all
.PHONY: setup
AFTER_SETUP := $(if $(filter setup,$(MAKECMDGOALS)),$(filter-out setup,$(MAKECMDGOALS)))

setup: ## install the Debian packages that are missing
	@sh src/build/setup.sh $(if $(filter test%,$(AFTER_SETUP)),test) $(if $(filter lint fuzz,$(AFTER_SETUP)),lint)

# The goals that follow `setup` go to a new make, which looks at the machine as it is by then.
ifneq ($(AFTER_SETUP),)
.PHONY: $(AFTER_SETUP) after-setup
$(AFTER_SETUP): after-setup ; @:
after-setup: setup
	@$(MAKE) --no-print-directory $(AFTER_SETUP)
else

VERSION := $(shell sed -n 's/^return "\(.*\)"/\1/p' lua/layerlab/version.lua)
BUILD ?= build
CFLAGS ?= -O2 -g
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)

# $(call quoted,TEXT) is one word for the shell.
quoted = '$(subst ','\'',$(1))'
COMMA := ,

include src/build/lua.mk
include src/build/minpack.mk

# Each *_simd.c file is built once for each instruction set. PORTABLE=1 leaves out the x86 ones.
ISAS := portable
ifeq ($(PORTABLE)$(findstring x86_64,$(MACHINE)),x86_64)
ISAS += avx2 avx512
FEATURES := -DHAVE_X86_KERNELS
ifeq ($(shell echo 'int _ZGVeN8v_erfc(void); int main(void) { return _ZGVeN8v_erfc(); }' | \
              $(CC) -x c - -o /dev/null -lmvec -lm 2>/dev/null && echo yes),yes)
FEATURES += -DHAVE_LIBMVEC
MVEC := -lmvec
endif
endif
ISA_FLAGS_avx2 := -mavx2 -mfma
ISA_FLAGS_avx512 := -mavx512f -mavx512dq -mfma

WARNINGS := -Wall -Wextra -Wconversion
LANGUAGE := -std=c11 -D_GNU_SOURCE -Isrc $(FEATURES) $(patsubst -I%,-isystem %,$(LUA_CFLAGS) $(MINPACK_CFLAGS))
SANITIZERS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer -DSANITIZED)
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -pthread -fPIC -fvisibility=hidden -fno-math-errno -ffp-contract=off \
          $(SANITIZERS) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) -pthread $(SANITIZERS) $(CFLAGS) $(LDFLAGS)
LIBS := $(MINPACK_LIBS) $(MVEC) -lm

# $(call say,VERB,FILE) begins a command that prints one short line. V=1 prints the command itself.
say = $(if $(V),,@$(if $(findstring s,$(firstword -$(MAKEFLAGS))),,printf '  %-8s%s\n' '$(1)' '$(2)';))

SOURCES := $(sort $(shell find src -name '*.c'))
SIMD := $(filter %_simd.c,$(SOURCES))
PROGRAM_ONLY := src/main.c src/host/state.c src/host/pool.c src/host/heap.c src/build/embed.c
CORE := $(patsubst src/%.c,$(BUILD)/obj/%.o,$(filter-out $(SIMD) $(PROGRAM_ONLY),$(SOURCES))) \
        $(foreach isa,$(ISAS),$(SIMD:src/%.c=$(BUILD)/obj/%.$(isa).o))
STATE := $(BUILD)/obj/host/state.o $(BUILD)/obj/host/pool.o $(BUILD)/obj/embedded.o
MODULES := $(sort $(shell find lua/layerlab -name '*.lua'))
LUA_LIBRARIES := argparse dkjson
PROGRAM := $(BUILD)/layerlab
MODULE := $(BUILD)/lib/layerlab/core.so

.PHONY: all help demo clean prerequisites test-prerequisites
.DELETE_ON_ERROR:

all: $(PROGRAM) $(MODULE) ## build the program and the Lua module
# A run that needs argparse and dkjson names the package if one is missing.
	@echo 'require "layerlab.output.json"' | $(PROGRAM) run /dev/stdin || true

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 16

clean: ## remove all that was built
	rm -rf $(BUILD)

demo: all ## solve an example
	$(PROGRAM) solve problems/example2.lua

prerequisites:
	@command -v $(firstword $(CC)) >/dev/null || { echo "No C compiler: install the package gcc, or run 'make setup'."; exit 1; }
	@echo '#include <stdio.h>' | $(CC) -E -x c - >/dev/null 2>&1 || { \
	  echo "The C library's headers were not found: install the package libc6-dev, or run 'make setup'."; exit 1; }
	@echo '#include <lua.h>' | $(CC) $(LUA_CFLAGS) -E -x c - >/dev/null 2>&1 || { \
	  echo "Lua 5.4's headers were not found: install the packages liblua5.4-dev and pkg-config, or run 'make setup'."; \
	  echo "On other systems, set LUA_CFLAGS and LUA_LIBS."; exit 1; }
	@echo '#include <cminpack.h>' | $(CC) $(MINPACK_CFLAGS) -E -x c - >/dev/null 2>&1 || { \
	  echo "cminpack's header was not found: install the package libcminpack-dev, or run 'make setup'."; \
	  echo "On other systems, set MINPACK_CFLAGS and MINPACK_LIBS."; exit 1; }

# Names what the tests will miss, before they fail for want of it.
test: test-prerequisites
test-prerequisites:
	@LUA='$(LUA)' LUA_PC='$(LUA_PC)' sh src/build/setup.sh --list test

$(PROGRAM): $(BUILD)/obj/main.o $(BUILD)/obj/host/heap.o $(STATE) $(CORE)
	$(call say,link,$@) $(LINK) $^ $(LUA_LIBS) $(LIBS) -o $@

$(MODULE): $(CORE)
	@mkdir -p $(@D)
	$(call say,link,$@) $(LINK) $(LIBFLAG) $^ $(LIBS) -o $@

# Holds the compiler's flags, and changes only when they do.
$(BUILD)/flags: prerequisites
	@mkdir -p $(@D)
	@echo '$(COMPILE)' | cmp -s - $@ || echo '$(COMPILE)' > $@

$(BUILD)/obj/%.o: src/%.c $(BUILD)/flags
	@mkdir -p $(@D)
	$(call say,compile,$<) $(COMPILE) -c $< -o $@

define simd_rule
$$(BUILD)/obj/%.$(1).o: src/%.c $$(BUILD)/flags
	@mkdir -p $$(@D)
	$$(call say,compile,$$< for $(1)) $$(COMPILE) -DFOR_$(1) $$(ISA_FLAGS_$(1)) -ffp-contract=fast -c $$< -o $$@
endef
$(foreach isa,$(ISAS),$(eval $(call simd_rule,$(isa))))

$(BUILD)/embed: src/build/embed.c $(BUILD)/flags
	$(call say,compile,$<) $(CC) $(LANGUAGE) $(WARNINGS) $(CFLAGS) $(LDFLAGS) $< $(LUA_LIBS) -lm -o $@

$(BUILD)/obj/embedded.o: $(BUILD)/embed $(MODULES)
	@mkdir -p $(@D)
	@$(BUILD)/embed $(MODULES) $(LUA_LIBRARIES) $(PAGE_TEXTS) moved-data=$(BUILD)/moved-data > $(BUILD)/embedded.c
	$(call say,embed,lua/layerlab) $(COMPILE) -c $(BUILD)/embedded.c -o $@

include src/build/page.mk
include src/build/install.mk
-include tests/tests.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

endif
