# `make fuzz` runs each libFuzzer harness of this folder under ASan and UBSan; `make fuzz-NAME` runs one.
# A harness NAME starts from the files in FUZZ_SEEDS_NAME and the words of NAME.dict, and grows its corpus in
# the build folder, where an input that fails is also left.

FUZZ_SECONDS ?= 1200
FUZZ_BUILD = $(BUILD)/fuzz
FUZZ_NAMES := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SEEDS_case = $(wildcard tests/conformance/*/case.ini cases/*/*.ini)
FUZZ_SEEDS_data = $(FUZZ_BUILD)/seed.csv
FUZZ_SEEDS_gmsh = $(wildcard tests/meshes/*.msh tests/conformance/edac-hll/mesh.msh tests/meshes/*.msh.gz)

.PHONY: fuzz
fuzz: $(FUZZ_NAMES:%=fuzz-%) ## Fuzz each reader for FUZZ_SECONDS (1200); needs clang

fuzz-%: | $(call needs,build test lint)
	+@$(MAKE) --no-print-directory BUILD=$(FUZZ_BUILD) CC=clang SANITIZE=1 \
	  CFLAGS='-O1 -g -fsanitize=fuzzer-no-link' $(FUZZ_BUILD)/fuzz_$*
	@mkdir -p $(FUZZ_BUILD)/corpus/$*
	@$(foreach seed,$(FUZZ_SEEDS_$*),cp $(seed) $(FUZZ_BUILD)/corpus/$*/$(subst /,-,$(seed));)
	ASAN_OPTIONS=handle_abort=2 LSAN_OPTIONS=suppressions=tests/unit/leaks.supp:print_suppressions=0 \
	  $(FUZZ_BUILD)/fuzz_$* -max_total_time=$(FUZZ_SECONDS) -timeout=10 \
	  -artifact_prefix=$(FUZZ_BUILD)/$*- $(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) $(FUZZ_BUILD)/corpus/$*

fuzz-data: $(FUZZ_SEEDS_data)
$(FUZZ_SEEDS_data): tests/fuzz/rules.mk
	@mkdir -p $(@D)
	@printf '%s\n' '# Title' 't [s];x;y;z;"u"' 's;m;m;m;m/s' '0;0;0;0;1,5' '0;1;0;0;2' '0;0;1;0;3' '0;1;1;0;4' '0;1;1;1e-1;5' > $@

$(BUILD)/fuzz_%: $(BUILD)/objects/tests/fuzz/fuzz_%.o $(BUILD)/objects/tests/unit/mesh_checks.o $(ARCHIVES)
	$(call brief,LD)$(LINK) -fsanitize=fuzzer $(filter %.o,$^) $(ARCHIVES) $(PROGRAM_LIBS) -o $@

-include $(FUZZ_NAMES:%=$(BUILD)/objects/tests/fuzz/fuzz_%.d)
