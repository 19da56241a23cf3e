OPENCL_DOUBLE := $(BUILD)/tests/backends/libOpenCL.so.1
TEST_PROGRAMS += $(BUILD)/tests/backends/contract $(BUILD)/tests/backends/library_user $(OPENCL_DOUBLE)

$(BUILD)/tests/backends/library_user: tests/backends/library_user.c $(ARCHIVES)
	@mkdir -p $(@D)
	$(call brief,CC)$(COMPILE) $^ $(PROGRAM_LIBS) -o $@

$(BUILD)/tests/backends/contract: tests/backends/contract.c $(BUILD)/libacflux.a
	@mkdir -p $(@D)
	$(call brief,CC)$(COMPILE) $^ $(RUNTIME_LIBS) -o $@

$(OPENCL_DOUBLE): tests/backends/opencl_double.c runtime/backends/opencl/context.h | $(call needs,build test)
	@mkdir -p $(@D)
	$(call brief,CC)$(CC) $(SOURCE_FLAGS) -fPIC -fno-toplevel-reorder -shared $< -o $@

.PHONY: matrix

matrix: test-programs ## Compile every kernel for GPUs and check opencl; SUBSET=ci, ORDER=, SYSTEM=
	$(PYTEST) --dist loadgroup --junitxml $(BUILD)/matrix.xml tests/matrix/check_matrix.py $(ARGS)
