// Loading a bundle's CUDA modules: the cubin that nvcc left, or else the source through NVRTC and a cache.
#include <dlfcn.h>
#include <glob.h>
#include <stdlib.h>
#include <unistd.h>

#include "runtime/backends/cuda/context.h"

typedef struct {
#define X(name, suffix, ...) nvrtcResult (*(name))(__VA_ARGS__);
  NVRTC_FUNCTIONS(X)
#undef X
} Nvrtc;

// NVRTC opens its built-ins by name alone, which finds them off the library path only if they are loaded
// already.
static void open_built_ins(AcfPool *pool, const char *folder, int major) {
  const char *pattern = acf_pool_format(pool, "%s/libnvrtc-builtins.so.%d.*", folder, major);
  glob_t found = {0};
  if (pattern && !glob(pattern, 0, NULL, &found))
    dlopen(found.gl_pathv[0], RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
  globfree(&found);
}

// Looks on the system's library path and then in the toolkits, of which conda's has no lib64.
static bool open_nvrtc_version(int major, Nvrtc *nvrtc, AcfError *error) {
#define X(name, suffix, ...) {#name #suffix, offsetof(Nvrtc, name)},
  static const GpuSymbol symbols[] = {NVRTC_FUNCTIONS(X){0}};
#undef X
  ACF_SCOPED_POOL(pool);
  char file[32];
  snprintf(file, sizeof file, "libnvrtc.so.%d%s", major, major == 11 ? ".2" : "");
  if (acf_gpu_open_library(file, symbols, nvrtc, error) == ACF_OK) return true;
  const char *toolkits[] = {getenv("CUDA_HOME"), getenv("CUDA_PATH"), getenv("CONDA_PREFIX"),
                            "/usr/local/cuda"};
  for (size_t i = 0; i < 2 * sizeof toolkits / sizeof *toolkits; i++) {
    const char *toolkit = toolkits[i / 2];
    const char *folder =
        toolkit && *toolkit ? acf_pool_format(&pool, "%s/lib%s", toolkit, i % 2 ? "" : "64") : NULL;
    const char *path = folder ? acf_pool_format(&pool, "%s/%s", folder, file) : NULL;
    if (!path || acf_gpu_open_library(path, symbols, nvrtc, error) != ACF_OK) continue;
    open_built_ins(&pool, folder, major);
    return true;
  }
  return false;
}

static AcfStatus open_nvrtc(int newest, Nvrtc *nvrtc, AcfError *error) {
  for (int major = newest; major >= 11; major--)
    if (open_nvrtc_version(major, nvrtc, error)) return ACF_OK;
  return ACF_FAIL(
      error, ACF_FAILED,
      "no CUDA compiler: this needs nvcc or NVRTC of CUDA 11.2 to %d. Install that toolkit and set CUDA_HOME "
      "to its folder, or run `acflux build --backend cuda` with --arch where it is installed",
      newest);
}

AcfStatus acf_cuda_find_compiler(AcfError *error) {
  enum { NEWEST_SOUGHT = 14 };
  Nvrtc nvrtc;
  return open_nvrtc(NEWEST_SOUGHT, &nvrtc, error);
}

static const char *compile_log(const Nvrtc *nvrtc, AcfPool *pool, nvrtcProgram program) {
  size_t size = 0;
  nvrtc->nvrtcGetProgramLogSize(program, &size);
  char *log = acf_pool_allocate(pool, size + 1, 1);
  return log && nvrtc->nvrtcGetProgramLog(program, log) == NVRTC_SUCCESS && *log ? log : "nothing";
}

static bool extract_cubin(const Nvrtc *nvrtc, AcfPool *pool, nvrtcProgram program, GpuBytes *cubin) {
  if (nvrtc->nvrtcGetCUBINSize(program, &cubin->size) != NVRTC_SUCCESS || !cubin->size) return false;
  cubin->data = acf_pool_allocate(pool, cubin->size + 1, 1);
  return cubin->data && nvrtc->nvrtcGetCUBIN(program, cubin->data) == NVRTC_SUCCESS;
}

static AcfStatus compile(const CudaContext *cuda, AcfPool *pool, const GpuObject *module, GpuBytes source,
                         GpuBytes *cubin, AcfError *error) {
  Nvrtc nvrtc;
  // A driver loads the cubins of its own major version of CUDA and of earlier ones.
  ACF_TRY(open_nvrtc(cuda->driver_version / 1000, &nvrtc, error));
  int major = 0, minor = 0;
  char architecture[64], compiler[80];
  nvrtc.nvrtcVersion(&major, &minor);
  snprintf(compiler, sizeof compiler, "NVRTC %d.%d for %s", major, minor, cuda->device.target.arch);
  snprintf(architecture, sizeof architecture, "--gpu-architecture=%s", cuda->device.target.arch);
  const char *const options[] = {architecture, "--disable-warnings", "--ftz=true"};
  nvrtcProgram program;
  const char *file = acf_pool_format(pool, "%s.cu", module->name);
  if (nvrtc.nvrtcCreateProgram(&program, source.data, file, 0, NULL, NULL) != NVRTC_SUCCESS)
    return ACF_FAIL(error, ACF_FAILED, "NVRTC ran out of memory for %s.cu", module->name);
  const bool built =
      nvrtc.nvrtcCompileProgram(program, sizeof options / sizeof *options, options) == NVRTC_SUCCESS &&
      extract_cubin(&nvrtc, pool, program, cubin);
  if (!built) acf_gpu_explain_build(module, ".cu", compiler, compile_log(&nvrtc, pool, program), error);
  nvrtc.nvrtcDestroyProgram(&program);
  return built ? ACF_OK : ACF_FAILED;
}

static AcfStatus load_source(const CudaContext *cuda, const GpuObject *module, CUmodule *loaded,
                             AcfError *error) {
  ACF_SCOPED_POOL(pool);
  GpuBytes source, cubin;
  ACF_TRY(acf_gpu_read_source(&pool, module, ".cu", &source, error));
  // NVRTC's version is not in the key, so that a machine without it can use the cache.
  const char *path = acf_gpu_binary_path(&pool, module, source, cuda->device.target.arch);
  if (acf_gpu_read_binary(&pool, path, &cubin) &&
      cuda->api.cuModuleLoadData(loaded, cubin.data) == CUDA_SUCCESS)
    return ACF_OK;
  ACF_TRY(compile(cuda, &pool, module, source, &cubin, error));
  CUDA_TRY(cuda, error, cuModuleLoadData, loaded, cubin.data);
  acf_gpu_store_binary(path, cubin);
  return ACF_OK;
}

static AcfStatus load_module(const CudaContext *cuda, GpuObject *module, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  CUmodule loaded;
  const char *cubin = acf_pool_format(&pool, "%s.cubin", module->name);
  const bool present = cubin && !access(cubin, R_OK);
  const CUresult result = present ? cuda->api.cuModuleLoad(&loaded, cubin) : CUDA_ERROR_FILE_NOT_FOUND;
  if (result == CUDA_ERROR_OUT_OF_MEMORY) return acf_cuda_check(cuda, "cuModuleLoad", result, error);
  if (result != CUDA_SUCCESS && load_source(cuda, module, &loaded, error) != ACF_OK) {
    if (present)
      acf_error_prefix(error, "the driver refused %s with %s, as when nvcc is newer than the driver; and ",
                       cubin, acf_cuda_result_name(cuda, result));
    return ACF_FAILED;
  }
  module->handle = loaded;
  return ACF_OK;
}

AcfStatus acf_cuda_load(void *context, const char *bundle, const char *module, const char *name,
                        AcfKernel **kernel, AcfError *error) {
  CudaContext *cuda = context;
  GpuObject *entry;
  ACF_TRY(acf_gpu_kernel(&cuda->ledger, bundle, module, name, &entry, error));
  GpuObject *image = entry->module;
  if (!image->handle) ACF_TRY(load_module(cuda, image, error));
  CUfunction function;
  const CUresult result = cuda->api.cuModuleGetFunction(&function, image->handle, name);
  if (result == CUDA_ERROR_NOT_FOUND)
    return ACF_FAIL(error, ACF_FAILED,
                    "%s.cu has no kernel %s. Delete its folder, and the next run will make it anew",
                    image->name, name);
  ACF_TRY(acf_cuda_check(cuda, "cuModuleGetFunction", result, error));
  CUDA_TRY(cuda, error, cuFuncSetAttribute, function, CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES,
           cuda->device.target.local_memory);
  entry->handle = function;
  *kernel = (AcfKernel *)entry;
  return ACF_OK;
}
