// A test double of the OpenCL library, with a CPU platform and then one whose AMD GPU has no double
// precision. It answers queries, and refuses a context.
#include <string.h>

#include "runtime/backends/opencl/context.h"

static char cpu, gpu;

static cl_int answer(const void *value, size_t size, size_t room, void *result, size_t *result_size) {
  if (result && room < size) return CL_INVALID_VALUE;
  if (result) memcpy(result, value, size);
  if (result_size) *result_size = size;
  return CL_SUCCESS;
}

#define TEXT(text) answer(text, strlen(text) + 1, room, result, size)
#define VALUE(type, value) answer(&(type){value}, sizeof(type), room, result, size)

cl_int clGetPlatformIDs(cl_uint room, cl_platform_id *platforms, cl_uint *count) {
  *count = 2;
  return answer((void *[]){&cpu, &gpu}, 2 * sizeof(void *), room * sizeof(void *), platforms, NULL);
}

cl_int clGetPlatformInfo(cl_platform_id platform, cl_platform_info key, size_t room, void *result,
                         size_t *size) {
  const char *name = (char *)platform == &gpu ? "Graphics" : "Processor";
  return key == CL_PLATFORM_NAME ? TEXT(name) : CL_INVALID_VALUE;
}

static cl_device_type type_of(const void *object) {
  return object == &gpu ? CL_DEVICE_TYPE_GPU : CL_DEVICE_TYPE_CPU;
}

cl_int clGetDeviceIDs(cl_platform_id platform, cl_device_type type, cl_uint room, cl_device_id *devices,
                      cl_uint *count) {
  if (!(type & type_of(platform))) return CL_DEVICE_NOT_FOUND;
  *count = 1;
  return answer(&platform, sizeof platform, room * sizeof platform, devices, NULL);
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info key, size_t room, void *result, size_t *size) {
  const char *name = (char *)device == &gpu ? "gfx90a:sramecc+:xnack-" : "A processor";
  switch (key) {
    case CL_DEVICE_NAME:
      return TEXT(name);
    case CL_DEVICE_TYPE:
      return VALUE(cl_device_type, type_of(device));
    case CL_DEVICE_AVAILABLE:
    case CL_DEVICE_COMPILER_AVAILABLE:
      return VALUE(cl_bool, CL_TRUE);
    case CL_DEVICE_LOCAL_MEM_SIZE:
      return VALUE(cl_ulong, 65536);
    case CL_DEVICE_MAX_WORK_GROUP_SIZE:
      return VALUE(size_t, 256);
    default:
      return CL_INVALID_VALUE;
  }
}

cl_context clCreateContext(const cl_context_properties *properties, cl_uint count,
                           const cl_device_id *devices,
                           void (*notify)(const char *, const void *, size_t, void *), void *data,
                           cl_int *code) {
  (void)properties, (void)count, (void)devices, (void)notify, (void)data;
  *code = CL_DEVICE_NOT_AVAILABLE;
  return NULL;
}

// The rest need a context, so they only have to exist.
#define X(name) __asm__(".ifndef " #name "\n.globl " #name "\n.set " #name ", clCreateContext\n.endif");
OPENCL_FUNCTIONS(X)
