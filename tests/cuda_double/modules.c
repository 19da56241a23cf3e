// The double's modules and launches. It runs the source from which a cubin was made.
#include <dlfcn.h>
#include <elf.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/cuda_double/double.h"

struct CUmod_st {
  void *library;
};

static CUresult load_source(CUmodule *module, const char *source) {
  char output[PATH_MAX];
  if (!double_compile(source, output, sizeof output))
    return double_refuse(CUDA_ERROR_INVALID_IMAGE, "%s", output);
  void *library = dlopen(output, RTLD_NOW | RTLD_LOCAL);
  if (!library) return double_refuse(CUDA_ERROR_INVALID_IMAGE, "%s", dlerror());
  *module = double_create(sizeof **module);
  (*module)->library = library;
  return CUDA_SUCCESS;
}

static CUresult load_cubin(CUmodule *module, const Elf64_Ehdr *header, const char *source_path) {
  if (memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 || header->e_machine != EM_CUDA || !source_path)
    return CUDA_ERROR_INVALID_IMAGE;
  FILE *file = fopen(source_path, "r");
  if (!file) return double_refuse(CUDA_ERROR_INVALID_IMAGE, "a cubin needs its source %s", source_path);
  char *source = NULL;
  size_t size = 0;
  const CUresult result =
      getdelim(&source, &size, '\0', file) > 0 ? load_source(module, source) : CUDA_ERROR_INVALID_IMAGE;
  free(source);
  fclose(file);
  return result;
}

CUresult cuModuleLoad(CUmodule *module, const char *path) {
  DOUBLE_ENTER(false);
  FILE *file = fopen(path, "rb");
  if (!file) return CUDA_ERROR_FILE_NOT_FOUND;
  Elf64_Ehdr header;
  const bool has_header = fread(&header, sizeof header, 1, file) == 1;
  fclose(file);
  char source[PATH_MAX];
  snprintf(source, sizeof source, "%.*s", (int)(strlen(path) - strlen("bin")), path);
  return has_header ? load_cubin(module, &header, source) : CUDA_ERROR_INVALID_IMAGE;
}

CUresult cuModuleLoadData(CUmodule *module, const void *image) {
  DOUBLE_ENTER(false);
  if (!strncmp(image, DOUBLE_CUBIN, strlen(DOUBLE_CUBIN)))
    return load_source(module, (const char *)image + strlen(DOUBLE_CUBIN));
  return load_cubin(module, image, getenv("CUDA_DOUBLE_SOURCE"));
}

CUresult cuModuleUnload(CUmodule module) {
  DOUBLE_ENTER(false);
  if (!double_idle())
    return double_refuse(CUDA_ERROR_INVALID_VALUE, "a module unloaded with work still queued");
  dlclose(module->library);
  double_destroy(module);
  return CUDA_SUCCESS;
}

CUresult cuModuleGetFunction(CUfunction *function, CUmodule module, const char *name) {
  DOUBLE_ENTER(false);
  char symbol[256];
  snprintf(symbol, sizeof symbol, "double_kernel_%s", name);
  DoubleKernel *kernel = dlsym(module->library, symbol);
  if (!kernel) return CUDA_ERROR_NOT_FOUND;
  *function = (CUfunction)kernel;
  return CUDA_SUCCESS;
}

CUresult cuFuncSetAttribute(CUfunction function, CUfunction_attribute attribute, int value) {
  DOUBLE_ENTER(true);
  if (attribute != CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES || value > DOUBLE_MAX_SHARED)
    return CUDA_ERROR_INVALID_VALUE;
  ((DoubleKernel *)function)->shared_limit = value;
  return CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction function, unsigned blocks, unsigned blocks_y, unsigned blocks_z,
                        unsigned threads, unsigned threads_y, unsigned threads_z, unsigned shared,
                        CUstream stream, void **parameters, void **extra) {
  DOUBLE_ENTER(true);
  const DoubleKernel *kernel = (const DoubleKernel *)function;
  if (blocks_y != 1 || blocks_z != 1 || threads_y != 1 || threads_z != 1 || extra)
    return double_refuse(CUDA_ERROR_INVALID_VALUE, "%s: a launch of a kind that is not modelled",
                         kernel->name);
  if (!blocks || blocks > INT_MAX || !threads || threads > DOUBLE_MAX_THREADS ||
      threads > (unsigned)kernel->bound)
    return double_refuse(CUDA_ERROR_INVALID_VALUE, "%s: %u blocks of %u threads", kernel->name, blocks,
                         threads);
  if (shared > (unsigned)kernel->shared_limit)
    return double_refuse(CUDA_ERROR_INVALID_VALUE, "%s: %u bytes of shared memory", kernel->name, shared);
  DoubleWork work = {
      .kind = WORK_LAUNCH, .kernel = kernel, .blocks = blocks, .threads = threads, .bytes = shared};
  for (int i = 0; i < kernel->parameter_count; i++) {
    memcpy(&work.values[i], parameters[i], kernel->sizes[i]);
    if (!kernel->is_pointer[i] || !work.values[i]) continue;
    const void *address = *(void **)parameters[i], *bytes = cuda_double_reach(address);
    if (bytes == address) double_fault(kernel->name, "a parameter points outside device memory");
    work.values[i] = (uintptr_t)bytes;
  }
  return double_enter(NULL, true) == CUDA_SUCCESS ? double_enqueue(stream, &work)
                                                  : CUDA_ERROR_ILLEGAL_ADDRESS;
}
