# libFuzzer on the parsers. Each has a target in tests/fuzz/targets. What is learnt stays in build/fuzz/corpus.
.PHONY: fuzz fuzz-targets

SECONDS ?= 120
TARGETS ?= $(basename $(notdir $(wildcard tests/fuzz/targets/*.lua)))

fuzz: all ## fuzz each parser (or those in TARGETS) for SECONDS
	@mkdir -p $(addprefix $(BUILD)/fuzz/corpus/,dates records tables)
	@$(PROGRAM) solve problems/example2.lua -N 8 --at 0.5,0.25 --times 0.5 --format json > $(BUILD)/fuzz/corpus/records/solve
	@$(PROGRAM) study problems/example2.lua -N 8,16 --eps 1,2^-8 --format json > $(BUILD)/fuzz/corpus/records/study
	@$(PROGRAM) fit problems/column.lua --data problems/data/synthetic-breakthrough.csv --vary dispersivity \
	  --format json > $(BUILD)/fuzz/corpus/records/fit
	@split -l 1 tests/fuzz/seeds/dates.txt $(BUILD)/fuzz/corpus/dates/seed
	@cp problems/data/synthetic-logger.csv tests/cases/leftward.csv tests/fuzz/seeds/* $(BUILD)/fuzz/corpus/tables
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/fuzz CC=clang PORTABLE=1 SANITIZE=address,undefined \
	  CFLAGS='-O1 -g' CPPFLAGS=-fsanitize=fuzzer-no-link fuzz-targets

$(BUILD)/fuzzer: tests/fuzz/driver.c $(STATE) $(CORE)
	$(call say,link,$@) $(LINK) $(LANGUAGE) $(WARNINGS) -fsanitize=fuzzer $^ $(LUA_LIBS) $(LIBS) -o $@

# Lua frees late, so a search for leaks would follow nearly every input. The sanitizer still makes one at the end.
fuzz-targets: $(BUILD)/fuzzer
	@for target in $(TARGETS); do \
	  mkdir -p $(BUILD)/corpus/$$target && echo "Fuzzing $$target for $(SECONDS) s" && \
	  LUA_PATH_5_4='tests/fuzz/?.lua;;' FUZZ_TARGET=targets.$$target $< $(BUILD)/corpus/$$target \
	    -max_total_time=$(SECONDS) -max_len=4096 -len_control=10 -timeout=20 -detect_leaks=0 -dict=tests/fuzz/words.dict \
	    -artifact_prefix=$(BUILD)/$$target- -verbosity=0 -print_final_stats=1 || exit 1; \
	done
