# libFuzzer on the parsers. Each has a target in tests/fuzz/targets. What is learnt stays in build/fuzz/corpus.
.PHONY: fuzz fuzz-targets

SECONDS ?= 120
TARGETS ?= $(basename $(notdir $(wildcard tests/fuzz/targets/*.lua)))

# $(call seed_record,NAME,COMMAND,FLAGS) saves a record that is small enough to be mutated whole.
seed_record = $(PROGRAM) $(2) tests/fuzz/problem.lua $(3) --format json > $(BUILD)/fuzz/corpus/records/$(1)

fuzz: all ## fuzz each parser (or those in TARGETS) for SECONDS
	@mkdir -p $(addprefix $(BUILD)/fuzz/corpus/,dates equations records tables)
	@$(call seed_record,solve,solve,-N 2 --at 0.5$(COMMA)0.25 --times 0.5)
	@$(call seed_record,species,solve,--set pair=true --tol 0.1 --at 0.5$(COMMA)1 --also flux)
	@$(call seed_record,steady,solve,--steady --tol 0.1 --at 0.5)
	@$(call seed_record,compare,solve,-N 2 --compare level=1..2 --at 0.5$(COMMA)1)
	@$(call seed_record,study,study,-N 2..4 --eps 1..0.5)
	@$(call seed_record,stencil,study,-N 2..8 --eps 1 -T 2 --stencil hybrid --theta 0.5 --extrapolate 2 --constants --log-orders)
	@$(call seed_record,fit,fit,--set pair=true --data tests/fuzz/seeds/weighted.csv --gaps skip --vary level=0:2) 2> /dev/null
	@split -l 1 tests/fuzz/seeds/dates.txt $(BUILD)/fuzz/corpus/dates/seed
	@split -l 1 tests/fuzz/seeds/equations.txt $(BUILD)/fuzz/corpus/equations/seed
	@cp tests/cases/leftward.csv tests/fuzz/seeds/* $(BUILD)/fuzz/corpus/tables
	@head -n 8 problems/data/synthetic-logger.csv > $(BUILD)/fuzz/corpus/tables/titled
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/fuzz CC=clang PORTABLE=1 SANITIZE=address,undefined \
	  CFLAGS='-O1 -g' CPPFLAGS=-fsanitize=fuzzer-no-link fuzz-targets

$(BUILD)/fuzzer: tests/fuzz/driver.c $(STATE) $(CORE)
	$(call say,link,$@) $(LINK) $(LANGUAGE) $(WARNINGS) -fsanitize=fuzzer $^ $(LUA_LIBS) $(LIBS) -o $@

# Lua frees its memory late, so a search for leaks after each input would take most of the time. One is made at the end.
fuzz-targets: $(BUILD)/fuzzer
	@for target in $(TARGETS); do \
	  mkdir -p $(BUILD)/corpus/$$target && echo "Fuzzing $$target for $(SECONDS) s" && \
	  LUA_PATH_5_4='tests/fuzz/?.lua;;' FUZZ_TARGET=targets.$$target $< $(BUILD)/corpus/$$target \
	    -max_total_time=$(SECONDS) -max_len=4096 -len_control=10 -timeout=20 -dict=tests/fuzz/words.dict \
	    -artifact_prefix=$(BUILD)/$$target- -detect_leaks=0 -verbosity=0 -print_final_stats=1 || exit 1; \
	done
