// Finding OpenCL platforms and devices, and the kernel target that suits each; and explaining errors.
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "runtime/backends/opencl/context.h"

enum {
  MAX_PLATFORMS = 16,
  MAX_DEVICES = 64,
  DEVICE_UUID = 0x106A,        // CL_DEVICE_UUID_KHR, which older headers lack
  DEVICE_TOPOLOGY = 0x4037,    // CL_DEVICE_TOPOLOGY_AMD, likewise
  DEVICE_CAPABILITY = 0x4000,  // CL_DEVICE_COMPUTE_CAPABILITY_MAJOR_NV, which the minor one follows
  PORTABLE_LOCAL_MEMORY = 32 * 1024,
  NVIDIA_LOCAL_MEMORY = 48 * 1024,
  AMD_LOCAL_MEMORY = 64 * 1024,
  GROUP_LIMIT = 256,
};

typedef struct {
  int count;
  cl_platform_id ids[MAX_PLATFORMS];
  GpuIdentity identities[MAX_PLATFORMS];
} Platforms;

static const char *code_name(cl_int code) {
#define NAME(constant) \
  case constant:       \
    return #constant
  switch (code) {
    NAME(CL_DEVICE_NOT_AVAILABLE);
    NAME(CL_MEM_OBJECT_ALLOCATION_FAILURE);
    NAME(CL_OUT_OF_RESOURCES);
    NAME(CL_OUT_OF_HOST_MEMORY);
    NAME(CL_MAP_FAILURE);
    NAME(CL_EXEC_STATUS_ERROR_FOR_EVENTS_IN_WAIT_LIST);
    NAME(CL_INVALID_VALUE);
    NAME(CL_INVALID_COMMAND_QUEUE);
    NAME(CL_INVALID_MEM_OBJECT);
    NAME(CL_INVALID_ARG_INDEX);
    NAME(CL_INVALID_ARG_SIZE);
    NAME(CL_INVALID_KERNEL_ARGS);
    NAME(CL_INVALID_WORK_GROUP_SIZE);
    NAME(CL_INVALID_WORK_ITEM_SIZE);
    default:
      return "error";
  }
#undef NAME
}

AcfStatus acf_opencl_check(const OpenclContext *cl, const char *call, cl_int code, AcfError *error) {
  if (code == CL_SUCCESS) return ACF_OK;
  const bool memory = code == CL_MEM_OBJECT_ALLOCATION_FAILURE || code == CL_OUT_OF_HOST_MEMORY;
  return ACF_FAIL(error, ACF_FAILED, "%s failed on %s with %s (%d). %s", call, cl->device.identity.name,
                  code_name(code), code,
                  memory
                      ? "Use more devices or nodes, or precision = single"
                      : "Update the driver, or run with --backend openmp; please report it if it persists");
}

static AcfStatus find_platforms(OpenclApi *api, Platforms *platforms, AcfError *error) {
#define X(name) {#name, offsetof(OpenclApi, name)},
  static const GpuSymbol symbols[] = {OPENCL_FUNCTIONS(X){0}};
#undef X
  // The drivers for CPUs vectorise over work-items, and then get some stages wrong: PoCL 3.1 those of one
  // pass, and Intel's some in single precision. Oclgrind finds no fault in either.
  setenv("CL_CONFIG_CPU_VECTORIZER_MODE", "1", 0);
  setenv("POCL_WORK_GROUP_METHOD", "loops", 0);
  if (acf_gpu_open_library("libOpenCL.so.1", symbols, api, error) != ACF_OK)
    return ACF_FAIL(error, ACF_FAILED,
                    "no OpenCL library (%s). Install the ICD loader (Debian: ocl-icd-libopencl1) and your "
                    "device's driver, or run with --backend openmp",
                    error->message);
  cl_uint count = 0;
  if (api->clGetPlatformIDs(MAX_PLATFORMS, platforms->ids, &count) != CL_SUCCESS || !count)
    return ACF_FAIL(error, ACF_FAILED,
                    "no OpenCL driver is installed. Install your GPU's (AMD: ROCm's OpenCL runtime) or "
                    "pocl-opencl-icd for the CPU, or run with --backend openmp");
  platforms->count = count < MAX_PLATFORMS ? (int)count : MAX_PLATFORMS;
  for (int i = 0; i < platforms->count; i++) {
    GpuIdentity *identity = &platforms->identities[i];
    *identity = (GpuIdentity){0};
    api->clGetPlatformInfo(platforms->ids[i], CL_PLATFORM_NAME, sizeof identity->name, identity->name, NULL);
  }
  return ACF_OK;
}

static int find_devices(const OpenclApi *api, cl_platform_id platform, cl_device_type type,
                        cl_device_id ids[MAX_DEVICES]) {
  cl_uint count = 0;
  if (api->clGetDeviceIDs(platform, type, MAX_DEVICES, ids, &count) != CL_SUCCESS) return 0;
  return count < MAX_DEVICES ? (int)count : MAX_DEVICES;
}

// The length of an AMD architecture's name at the start of text, as in "gfx90a:sramecc+:xnack-", or 0.
static int amd_name_length(const char *text) {
  if (strncmp(text, "gfx", 3) != 0) return 0;
  const size_t digits = strspn(text + 3, "0123456789abcdef");
  return digits == 3 || digits == 4 ? 3 + (int)digits : 0;
}

static AcfTarget target_named(const char *name) {
  AcfTarget target = {"opencl", "portable", PORTABLE_LOCAL_MEMORY, GROUP_LIMIT};
  const int length = amd_name_length(name), capability = acf_gpu_capability(name);
  if (length) {
    snprintf(target.arch, sizeof target.arch, "%.*s", length, name);
    target.local_memory = AMD_LOCAL_MEMORY;
  } else if (capability) {
    snprintf(target.arch, sizeof target.arch, "sm_%d", capability);
    target.local_memory = NVIDIA_LOCAL_MEMORY;
  }
  return target;
}

// Fills a variable with a property of a device, if the driver knows it.
#define QUERY(api, id, key, variable) (api)->clGetDeviceInfo((id), (key), sizeof(variable), &(variable), NULL)

static AcfTarget target_of(const OpenclApi *api, const OpenclDevice *device) {
  cl_uint major = 0, minor = 0;
  QUERY(api, device->id, DEVICE_CAPABILITY, major);
  QUERY(api, device->id, DEVICE_CAPABILITY + 1, minor);
  char nvidia[32];
  snprintf(nvidia, sizeof nvidia, "sm_%u%u", major, minor);
  AcfTarget target = target_named(major ? nvidia : device->identity.name);
  cl_ulong local_memory = 0;
  size_t group = 0, extents[16] = {0};
  QUERY(api, device->id, CL_DEVICE_LOCAL_MEM_SIZE, local_memory);
  QUERY(api, device->id, CL_DEVICE_MAX_WORK_GROUP_SIZE, group);
  QUERY(api, device->id, CL_DEVICE_MAX_WORK_ITEM_SIZES, extents);
  if (extents[0] && extents[0] < group) group = extents[0];
  if (local_memory < (cl_ulong)target.local_memory) target.local_memory = (int)local_memory;
  if (group < (size_t)target.group_limit) target.group_limit = (int)group;
  return target;
}

// A query into too small a buffer fails instead of truncating.
static void query_text(const OpenclApi *api, cl_device_id id, cl_device_info key, char *text, size_t size) {
  size_t needed = 0;
  api->clGetDeviceInfo(id, key, 0, NULL, &needed);
  char *whole = calloc(needed + 1, 1);
  if (whole) api->clGetDeviceInfo(id, key, needed, whole, NULL);
  snprintf(text, size, "%s", whole ? whole : "");
  free(whole);
}

static const char *defect_of(const OpenclApi *api, const OpenclDevice *device) {
  cl_bool available = CL_FALSE, compiler = CL_FALSE;
  QUERY(api, device->id, CL_DEVICE_AVAILABLE, available);
  QUERY(api, device->id, CL_DEVICE_COMPILER_AVAILABLE, compiler);
  if (!available) return "is not available";
  if (!compiler) return "has no compiler";
  if (!strncmp(device->version, "OpenCL 1.0", 10) || !strncmp(device->version, "OpenCL 1.1", 10))
    return "has a driver older than OpenCL 1.2";
  return NULL;
}

static OpenclDevice describe(const OpenclApi *api, cl_platform_id platform, cl_device_id id) {
  OpenclDevice device = {.platform = platform, .id = id};
  query_text(api, id, CL_DEVICE_NAME, device.identity.name, sizeof device.identity.name);
  query_text(api, id, CL_DEVICE_VERSION, device.version, sizeof device.version);
  query_text(api, id, CL_DRIVER_VERSION, device.driver, sizeof device.driver);
  QUERY(api, id, CL_DEVICE_TYPE, device.type);
  QUERY(api, id, CL_DEVICE_GLOBAL_MEM_SIZE, device.memory);
  QUERY(api, id, CL_DEVICE_MAX_MEM_ALLOC_SIZE, device.largest_buffer);
  cl_device_fp_config double_support = 0;
  QUERY(api, id, CL_DEVICE_DOUBLE_FP_CONFIG, double_support);
  device.has_double = double_support != 0;
  char extensions[8192];
  unsigned char uuid[16];
  query_text(api, id, CL_DEVICE_EXTENSIONS, extensions, sizeof extensions);
  if (strstr(extensions, "cl_khr_device_uuid") && QUERY(api, id, DEVICE_UUID, uuid) == CL_SUCCESS)
    acf_gpu_set_uuid(&device.identity, uuid);
  device.defect = defect_of(api, &device);
  device.target = target_of(api, &device);
  return device;
}

static AcfStatus parse_type(const char *name, cl_device_type *type, AcfError *error) {
  static const char *const names[] = {"all", "cpu", "gpu", "accelerator"};
  static const cl_device_type types[] = {CL_DEVICE_TYPE_ALL, CL_DEVICE_TYPE_CPU, CL_DEVICE_TYPE_GPU,
                                         CL_DEVICE_TYPE_ACCELERATOR};
  for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
    *type = types[i];
    if (!name || !strcasecmp(name, names[i])) return ACF_OK;
  }
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "[backend-opencl] device-type = %s is none of: all, cpu, gpu, accelerator", name);
}

// The first platform with a GPU, if the type allows one, or else with any device of the type.
static int default_platform(const OpenclApi *api, const Platforms *platforms, cl_device_type type) {
  const cl_device_type choices[] = {type == CL_DEVICE_TYPE_ALL ? CL_DEVICE_TYPE_GPU : type, type};
  cl_device_id ids[MAX_DEVICES];
  for (int choice = 0; choice < 2; choice++)
    for (int i = 0; i < platforms->count; i++)
      if (find_devices(api, platforms->ids[i], choices[choice], ids)) return i;
  return 0;
}

// A batch system may show each rank its own device as the first, so the index is the last resort.
static void find_place(const OpenclApi *api, int index, OpenclDevice *device) {
  unsigned char topology[24];  // It ends with the PCI bus, device and function
  if (*device->identity.uuid)
    snprintf(device->place, sizeof device->place, "%s", device->identity.uuid);
  else if (QUERY(api, device->id, DEVICE_TOPOLOGY, topology) == CL_SUCCESS)
    snprintf(device->place, sizeof device->place, "%x:%x.%x", topology[21], topology[22], topology[23]);
  else
    snprintf(device->place, sizeof device->place, "%d", index);
}

static AcfStatus choose_on_platform(const OpenclApi *api, cl_platform_id platform, cl_device_type type,
                                    const AcfDeviceRequest *request, int node_rank, OpenclDevice *device,
                                    AcfError *error) {
  cl_device_id ids[MAX_DEVICES];
  const bool by_rank = acf_gpu_follows_rank(request->device_id);
  int count =
      by_rank && type == CL_DEVICE_TYPE_ALL ? find_devices(api, platform, CL_DEVICE_TYPE_GPU, ids) : 0;
  if (!count) count = find_devices(api, platform, type, ids);
  if (!count)
    return ACF_FAIL(error, ACF_FAILED,
                    "no OpenCL device of type %s was found. `acflux devices` lists what there is: change "
                    "platform-id or device-type in [backend-opencl], check the driver and your access to the "
                    "device, or run with --backend openmp",
                    request->device_type ? request->device_type : "all");
  int index = node_rank % count;
  if (!by_rank) {
    GpuIdentity identities[MAX_DEVICES];
    for (int i = 0; i < count; i++) identities[i] = describe(api, platform, ids[i]).identity;
    ACF_TRY(acf_gpu_find("[backend-opencl] device-id", request->device_id, identities, count, &index, error));
  }
  *device = describe(api, platform, ids[index]);
  find_place(api, index, device);
  return ACF_OK;
}

static AcfStatus check_fit(const OpenclDevice *device, const AcfDeviceRequest *request, AcfError *error) {
  const char *name = device->identity.name;
  if (request->gpu_only && !(device->type & CL_DEVICE_TYPE_GPU))
    return ACF_FAIL(error, ACF_FAILED, "the OpenCL device %s is no GPU; --backend opencl would use it", name);
  if (device->defect)
    return ACF_FAIL(error, ACF_FAILED,
                    "the OpenCL device %s %s. Update its driver, set device-id in [backend-opencl] to "
                    "another, or run with --backend openmp",
                    name, device->defect);
  if (request->double_precision && !device->has_double)
    return ACF_FAIL(error, ACF_FAILED,
                    "the OpenCL device %s has no double precision. Set precision = single in [backend], set "
                    "device-id in [backend-opencl] to another, or run with --backend openmp",
                    name);
  return ACF_OK;
}

AcfStatus acf_opencl_choose(OpenclApi *api, const AcfDeviceRequest *request, int node_rank,
                            OpenclDevice *device, AcfError *error) {
  cl_device_type type;
  Platforms platforms;
  int index;
  ACF_TRY(parse_type(request->device_type, &type, error));
  ACF_TRY(find_platforms(api, &platforms, error));
  if (request->platform_id)
    ACF_TRY(acf_gpu_find("[backend-opencl] platform-id", request->platform_id, platforms.identities,
                         platforms.count, &index, error));
  else
    index = default_platform(api, &platforms, type);
  ACF_TRY(choose_on_platform(api, platforms.ids[index], type, request, node_rank, device, error));
  return check_fit(device, request, error);
}

AcfStatus acf_opencl_target_for(const char *arch, AcfTarget *target, AcfError *error) {
  *target = target_named(arch ? arch : "");
  if (arch && strcmp(arch, target->arch) != 0)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "\"%s\" is no architecture of opencl. Give portable, or a name such as sm_90 or gfx90a",
                    arch);
  OpenclApi api;
  OpenclDevice device;
  if (!arch && acf_opencl_choose(&api, &(AcfDeviceRequest){0}, 0, &device, error) == ACF_OK)
    *target = device.target;
  return ACF_OK;
}

static void print_device(FILE *stream, int index, const OpenclDevice *device) {
  const char *type = device->type & CL_DEVICE_TYPE_CPU ? "cpu" : "accelerator";
  fprintf(stream, "    device %d: %s (%s, %s, %.1f GiB, %s)", index, device->identity.name,
          device->type & CL_DEVICE_TYPE_GPU ? "gpu" : type, device->target.arch,
          (double)device->memory / (1 << 30),
          device->has_double ? "double precision" : "single precision only");
  if (device->defect) fprintf(stream, " %s", device->defect);
  fputc('\n', stream);
}

AcfStatus acf_opencl_print_devices(FILE *stream, AcfError *error) {
  OpenclApi api;
  Platforms platforms;
  ACF_TRY(find_platforms(&api, &platforms, error));
  for (int i = 0; i < platforms.count; i++) {
    cl_device_id ids[MAX_DEVICES];
    const int count = find_devices(&api, platforms.ids[i], CL_DEVICE_TYPE_ALL, ids);
    fprintf(stream, "  platform %d: %s%s\n", i, platforms.identities[i].name, count ? "" : " (no device)");
    for (int j = 0; j < count; j++) {
      const OpenclDevice device = describe(&api, platforms.ids[i], ids[j]);
      print_device(stream, j, &device);
    }
  }
  return ACF_OK;
}
