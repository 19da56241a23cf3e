// The double's devices, its one context, and its errors.
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/cuda_double/double.h"

struct CUctx_st {
  bool initialised, current;
  int references, objects;
  CUresult fault;
  FILE *trace;
};

static struct CUctx_st context;

long double_setting(const char *name, long otherwise) {
  const char *text = getenv(name);
  return text ? strtol(text, NULL, 10) : otherwise;
}

CUresult double_refuse(CUresult result, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fputs("CUDA double: ", stderr);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
  return result;
}

void double_fault(const char *kernel, const char *reason) {
  if (!context.fault) context.fault = double_refuse(CUDA_ERROR_LAUNCH_FAILED, "%s: %s", kernel, reason);
}

void double_trace_bytes(size_t bytes) {
  if (context.trace) fprintf(context.trace, "%zu\n", bytes);
}

CUresult double_enter(const char *call, bool allowed_in_capture) {
  if (context.trace && call) fprintf(context.trace, "%s\n", call);
  if (!context.current) return double_refuse(CUDA_ERROR_INVALID_CONTEXT, "%s with no context", call);
  if (!allowed_in_capture && double_capturing())
    return double_refuse(CUDA_ERROR_STREAM_CAPTURE_UNSUPPORTED, "%s during a capture", call);
  return context.fault;
}

void *double_create(size_t bytes) {
  void *object = calloc(1, bytes);
  if (!object) abort();
  context.objects++;
  return object;
}

void double_destroy(void *object) {
  context.objects--;
  free(object);
}

uint32_t double_random(void) {
  static uint64_t state = 1;
  state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
  return (uint32_t)(state >> 33);
}

static int device_count(void) {
  return (int)double_setting("CUDA_DOUBLE_DEVICES", 1);
}

static CUresult check_device(CUdevice device) {
  if (!context.initialised) return double_refuse(CUDA_ERROR_NOT_INITIALIZED, "cuInit was not called");
  return device >= 0 && device < device_count() ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}

// Under Open MPI or MPICH, each rank has a file of its own.
static FILE *open_trace(void) {
  const char *name = getenv("CUDA_DOUBLE_TRACE");
  if (!name) return NULL;
  const long rank = double_setting("OMPI_COMM_WORLD_RANK", double_setting("PMI_RANK", -1));
  char path[4096];
  snprintf(path, sizeof path, "%s.%ld", name, rank);
  return fopen(rank < 0 ? name : path, "w");
}

CUresult cuInit(unsigned flags) {
  if (flags) return CUDA_ERROR_INVALID_VALUE;
  if (!context.trace) context.trace = open_trace();
  context.initialised = device_count() > 0;
  return context.initialised ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuDriverGetVersion(int *version) {
  *version = (int)double_setting("CUDA_DOUBLE_VERSION", 13000);
  return CUDA_SUCCESS;
}

CUresult cuDeviceGetCount(int *count) {
  *count = device_count();
  return check_device(0);
}

CUresult cuDeviceGet(CUdevice *device, int index) {
  *device = index;
  return check_device(index);
}

CUresult cuDeviceGetName(char *name, int size, CUdevice device) {
  snprintf(name, (size_t)size, "Test double %d", device);
  return check_device(device);
}

CUresult cuDeviceGetUuid_v2(CUuuid *uuid, CUdevice device) {
  memset(uuid->bytes, 0xa0 + device, sizeof uuid->bytes);
  return check_device(device);
}

CUresult cuDeviceTotalMem_v2(size_t *bytes, CUdevice device) {
  *bytes = (size_t)double_setting("CUDA_DOUBLE_MEMORY", 1L << 32);
  return check_device(device);
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice device) {
  *value = attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR ? 8 : 0;
  return check_device(device);
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *retained, CUdevice device) {
  if (device == double_setting("CUDA_DOUBLE_BUSY", -1)) return CUDA_ERROR_DEVICE_UNAVAILABLE;
  context.references++;
  *retained = &context;
  return check_device(device);
}

CUresult cuDevicePrimaryCtxRelease_v2(CUdevice device) {
  if (--context.references > 0) return check_device(device);
  if (!context.fault && !getenv("CUDA_DOUBLE_DROP") && (context.references || context.objects)) {
    double_refuse(CUDA_ERROR_INVALID_CONTEXT, "the context went with %d objects left", context.objects);
    abort();
  }
  context.current = false;
  context.fault = CUDA_SUCCESS;
  return check_device(device);
}

CUresult cuCtxSetCurrent(CUcontext current) {
  context.current = current == &context && context.references > 0;
  return context.current || !current ? CUDA_SUCCESS : CUDA_ERROR_INVALID_CONTEXT;
}

CUresult cuGetErrorName(CUresult result, const char **name) {
#define NAME(constant) \
  if (result == (constant)) *name = #constant
  *name = NULL;
  NAME(CUDA_ERROR_INVALID_VALUE);
  NAME(CUDA_ERROR_OUT_OF_MEMORY);
  NAME(CUDA_ERROR_DEVICE_UNAVAILABLE);
  NAME(CUDA_ERROR_INVALID_IMAGE);
  NAME(CUDA_ERROR_INVALID_CONTEXT);
  NAME(CUDA_ERROR_ILLEGAL_ADDRESS);
  NAME(CUDA_ERROR_LAUNCH_FAILED);
  NAME(CUDA_ERROR_STREAM_CAPTURE_UNSUPPORTED);
#undef NAME
  return *name ? CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

// The real NVRTC asks any driver that it finds for its cache.
EXPORTED CUresult cuGetExportTable(const void **table, const CUuuid *id) {
  (void)id;
  *table = NULL;
  return CUDA_ERROR_INVALID_VALUE;
}
