// Building a bundle's OpenCL modules, through a cache of program binaries.
#include "runtime/backends/opencl/context.h"

#define BUILD_OPTIONS "-cl-std=CL1.2 -w -cl-denorms-are-zero"

// NULL if the driver refuses the binary.
static cl_program build_binary(const OpenclContext *cl, GpuBytes binary) {
  const unsigned char *data = (const unsigned char *)binary.data;
  cl_program program =
      cl->api.clCreateProgramWithBinary(cl->context, 1, &cl->device.id, &binary.size, &data, NULL, NULL);
  if (program &&
      cl->api.clBuildProgram(program, 1, &cl->device.id, BUILD_OPTIONS, NULL, NULL) != CL_SUCCESS) {
    cl->api.clReleaseProgram(program);
    return NULL;
  }
  return program;
}

static const char *build_log(const OpenclContext *cl, AcfPool *pool, cl_program program, cl_int code) {
  size_t size = 0;
  cl->api.clGetProgramBuildInfo(program, cl->device.id, CL_PROGRAM_BUILD_LOG, 0, NULL, &size);
  char *log = acf_pool_allocate(pool, size + 1, 1);
  if (log) cl->api.clGetProgramBuildInfo(program, cl->device.id, CL_PROGRAM_BUILD_LOG, size, log, NULL);
  if (!log || !*log) log = acf_pool_format(pool, "nothing; its error code was %d", code);
  return log ? log : "nothing";
}

static AcfStatus build_source(const OpenclContext *cl, GpuObject *module, GpuBytes source, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  cl_int code;
  const char *text = source.data;
  cl_program program = cl->api.clCreateProgramWithSource(cl->context, 1, &text, NULL, &code);
  ACF_TRY(acf_opencl_check(cl, "clCreateProgramWithSource", code, error));
  code = cl->api.clBuildProgram(program, 1, &cl->device.id, BUILD_OPTIONS, NULL, NULL);
  if (code != CL_SUCCESS) {
    acf_gpu_explain_build(module, ".cl", "the OpenCL driver", build_log(cl, &pool, program, code), error);
    cl->api.clReleaseProgram(program);
    return ACF_FAILED;
  }
  module->handle = program;
  return ACF_OK;
}

static bool extract_binary(const OpenclContext *cl, AcfPool *pool, cl_program program, GpuBytes *binary) {
  *binary = (GpuBytes){0};
  cl->api.clGetProgramInfo(program, CL_PROGRAM_BINARY_SIZES, sizeof binary->size, &binary->size, NULL);
  if (binary->size) binary->data = acf_pool_allocate(pool, binary->size + 1, 1);
  return binary->data && cl->api.clGetProgramInfo(program, CL_PROGRAM_BINARIES, sizeof binary->data,
                                                  &binary->data, NULL) == CL_SUCCESS;
}

static AcfStatus build_module(const OpenclContext *cl, GpuObject *module, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  GpuBytes source, binary;
  ACF_TRY(acf_gpu_read_source(&pool, module, ".cl", &source, error));
  char compiler[640];
  snprintf(compiler, sizeof compiler, "%s|%s|%s|" BUILD_OPTIONS, cl->device.identity.name, cl->device.version,
           cl->device.driver);
  const char *path = acf_gpu_binary_path(&pool, module, source, compiler);
  if (acf_gpu_read_binary(&pool, path, &binary)) module->handle = build_binary(cl, binary);
  if (module->handle) return ACF_OK;

  ACF_TRY(build_source(cl, module, source, error));
  // The first run uses the binary too, so that it gives the same bits as the runs that follow.
  cl_program reloaded = extract_binary(cl, &pool, module->handle, &binary) ? build_binary(cl, binary) : NULL;
  if (reloaded) {
    acf_gpu_store_binary(path, binary);
    cl->api.clReleaseProgram(module->handle);
    module->handle = reloaded;
  }
  return ACF_OK;
}

AcfStatus acf_opencl_load(void *context, const char *bundle, const char *module, const char *name,
                          AcfKernel **kernel, AcfError *error) {
  OpenclContext *cl = context;
  GpuObject *function;
  ACF_TRY(acf_gpu_kernel(&cl->ledger, bundle, module, name, &function, error));
  GpuObject *program = function->module;
  if (!program->handle) ACF_TRY(build_module(cl, program, error));
  cl_int code = CL_SUCCESS;
  if (!function->handle) function->handle = cl->api.clCreateKernel(program->handle, name, &code);
  if (code == CL_INVALID_KERNEL_NAME)
    return ACF_FAIL(error, ACF_FAILED,
                    "%s.cl has no kernel %s. Delete its folder, and the next run will make it anew",
                    program->name, name);
  *kernel = (AcfKernel *)function;
  return acf_opencl_check(cl, "clCreateKernel", code, error);
}
