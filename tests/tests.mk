# Tests, linters and benchmarks. The Makefile includes this.
.PHONY: test test-sanitized test-threads lint bench paper

UNIT_SOURCES := $(wildcard tests/unit/*.c)
NUMERICS := $(filter-out $(BUILD)/obj/host/%,$(CORE))
C_FILES := $(filter-out tests/baseline/%,$(shell find src tests -name '*.[ch]'))

$(BUILD)/unit: $(UNIT_SOURCES) $(wildcard tests/unit/*.h) $(NUMERICS)
	@echo '#include <setjmp.h>' | $(CC) -E -x c - -include cmocka.h >/dev/null 2>&1 || { \
	  echo "The tests need the package libcmocka-dev: run 'make setup test'."; exit 1; }
	$(call say,compile,tests/unit) $(CC) $(LANGUAGE) -Wall -Wextra -pthread $(SANITIZERS) $(CFLAGS) $(LDFLAGS) $(UNIT_SOURCES) $(NUMERICS) -lcmocka $(LIBS) -o $@

$(BUILD)/plain: tests/baseline/plain.c
	@mkdir -p $(@D)
	$(call say,compile,$<) $(CC) -O2 $< -o $@ -lm

test: all $(BUILD)/unit $(BUILD)/plain ## run the tests; ONLY=word keeps the specs with that in their file name
	@BUILD='$(abspath $(BUILD))' SANITIZE='$(SANITIZE)' sh tests/run.sh $(ONLY)

test-sanitized: ## run the tests under AddressSanitizer and UBSan
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/address SANITIZE=address,undefined test

test-threads: ## run the study's tests under ThreadSanitizer
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/thread SANITIZE=thread ONLY=study test

# Debian's eslint finds its modules through NODE_PATH, if Node.js is not Debian's own.
lint: ## run clang-format, luacheck, eslint, tsc, clang-tidy, the compiler with -Werror, and the check for circles
	$(call say,lint,clang-format) clang-format --dry-run -Werror $(C_FILES)
	$(call say,lint,luacheck) luacheck --quiet lua problems src tests
	$(call say,lint,eslint) NODE_PATH="$$NODE_PATH:/usr/share/nodejs" eslint --format unix --max-warnings 0 --ext .js,.mjs src tests
	$(call say,lint,tsc) tsc --checkJs -p src/page/jsconfig.json
	$(call say,lint,-Werror) $(MAKE) --no-print-directory -s BUILD=$(BUILD)/strict CFLAGS='-O2 -Werror' all
	$(call say,lint,structure) $(LUA) tests/structure.lua $(BUILD)/strict/obj
	$(call say,lint,clang-tidy) printf '%s\n' $(filter %.c,$(C_FILES)) | xargs -P "$$(nproc)" -I FILE clang-tidy --quiet FILE -- $(LANGUAGE)

bench: all $(BUILD)/plain $(BUILD)/measure $(BUILD)/release ## measure speed and memory; ONLY=example, studies, cases, laws, growth or page
	@BUILD='$(BUILD)' $(PROGRAM) run tests/bench/bench.lua $(ONLY)

# Release 1, if the git history is at hand.
$(BUILD)/release:
	@mkdir -p $@
	$(call say,build,release 1) git archive c9b9c9d 2>/dev/null | tar -x -C $@ 2>/dev/null && \
	  $(MAKE) -s -C $@ BUILD=build >/dev/null || true

$(BUILD)/measure: tests/bench/measure.c
	$(call say,compile,$<) $(CC) $(LANGUAGE) $(CFLAGS) $< -o $@

paper: all ## print the paper's three tables, ours beside the published values
	@$(PROGRAM) run tests/bench/paper.lua

-include tests/fuzz/fuzz.mk
