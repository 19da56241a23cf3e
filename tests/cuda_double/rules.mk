# The test doubles of the CUDA driver, NVRTC and a CUDA-aware MPI. Their fibers rule out sanitizers and
# shadow stacks.
DOUBLE := $(BUILD)/cuda_double
DOUBLE_LIBRARIES := $(DOUBLE)/driver/libcuda.so.1 $(DOUBLE)/nvrtc/libnvrtc.so.13 $(DOUBLE)/libcuda_mpi.so
TEST_PROGRAMS += $(DOUBLE_LIBRARIES)

$(DOUBLE)/driver/libcuda.so.1: $(patsubst %,tests/cuda_double/%.c,compiler context memory modules profile \
  streams threads)
$(DOUBLE)/nvrtc/libnvrtc.so.13: tests/cuda_double/compiler.c tests/cuda_double/nvrtc.c
$(DOUBLE)/libcuda_mpi.so: tests/cuda_double/mpi.c $(DOUBLE)/driver/libcuda.so.1
$(DOUBLE)/libcuda_mpi.so: DOUBLE_LIBS = $(DOUBLE)/driver/libcuda.so.1 $(RUNTIME_LIBS)

$(DOUBLE_LIBRARIES): $(wildcard tests/cuda_double/*.h) runtime/backends/cuda/functions.h \
  runtime/backends/cuda/types.h | $(call needs,build test)
	@mkdir -p $(@D)
	$(call brief,CC)$(CC) $(SOURCE_FLAGS) -O2 -g $(if $(WERROR),-Werror) -fPIC -fvisibility=hidden \
	  -fcf-protection=none -DDOUBLE_COMPILE_COMMAND='"\"$(CURDIR)/$(PYTHON)\" -S \"$(CURDIR)/tests/cuda_double/compile.py\""' \
	  -shared -Wl,-soname,$(@F) $(filter %.c,$^) $(if $(filter %mpi.so,$@),$(DOUBLE_LIBS)) -ldl -o $@
