// Finding the CUDA driver and its devices, and explaining its errors.
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "runtime/backends/cuda/context.h"

// Every NVIDIA GPU allows a block so much shared memory and so many threads. From sm_80 on, all allow twice
// that memory.
enum { SHARED_MEMORY = 48 * 1024, BLOCK_LIMIT = 1024, MAX_DEVICES = 64 };

const char *acf_cuda_result_name(const CudaContext *cuda, CUresult result) {
  const char *name = NULL;
  return cuda->api.cuGetErrorName(result, &name) == CUDA_SUCCESS ? name : "an unknown error";
}

static const char *remedy_for(CUresult result) {
  switch (result) {
    case CUDA_ERROR_OUT_OF_MEMORY:
      return "Use more devices or precision = single, or stop other programs on the device";
    case CUDA_ERROR_STUB_LIBRARY:
      return "libcuda.so.1 is the toolkit's stub: take its stubs folder out of LD_LIBRARY_PATH";
    case CUDA_ERROR_SYSTEM_DRIVER_MISMATCH:
      return "The kernel module and libcuda.so.1 are of different drivers: restart the machine";
    case CUDA_ERROR_DEVICE_UNAVAILABLE:
    case CUDA_ERROR_INVALID_DEVICE:
      return "The device may be in exclusive use: start one rank a device, or set device-id = round-robin in "
             "[backend-cuda]";
    case CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES:
      return "Run `acflux tune`, which keeps a launch shape that works, or lower the order";
    case CUDA_ERROR_ILLEGAL_ADDRESS:
    case CUDA_ERROR_LAUNCH_FAILED:
      return "A kernel faulted. Please report it, with the output of the run under compute-sanitizer; "
             "--backend openmp needs no GPU";
    default:
      return "Check the driver with nvidia-smi, or run with --backend openmp";
  }
}

AcfStatus acf_cuda_check(const CudaContext *cuda, const char *call, CUresult result, AcfError *error) {
  if (result == CUDA_SUCCESS) return ACF_OK;
  const char *name = cuda->device.identity.name;
  return ACF_FAIL(error, ACF_FAILED, "%s failed%s%s with %s (%d). %s", call, *name ? " on " : "", name,
                  acf_cuda_result_name(cuda, result), (int)result, remedy_for(result));
}

static AcfStatus open_driver(CudaContext *cuda, int *count, AcfError *error) {
#define X(name, suffix, ...) {#name #suffix, offsetof(CudaApi, name)},
  static const GpuSymbol symbols[] = {CUDA_FUNCTIONS(X){0}};
#undef X
  if (acf_gpu_open_library("libcuda.so.1", symbols, &cuda->api, error) != ACF_OK)
    return ACF_FAIL(error, ACF_FAILED,
                    "no CUDA driver (%s). Install NVIDIA's driver for CUDA 11.4 or later, or run with "
                    "--backend openmp",
                    error->message);
  *count = 0;
  const CUresult result = cuda->api.cuInit(0);
  if (result != CUDA_ERROR_NO_DEVICE) {
    ACF_TRY(acf_cuda_check(cuda, "cuInit", result, error));
    CUDA_TRY(cuda, error, cuDriverGetVersion, &cuda->driver_version);
    CUDA_TRY(cuda, error, cuDeviceGetCount, count);
  }
  if (*count > MAX_DEVICES) *count = MAX_DEVICES;
  if (*count > 0) return ACF_OK;
  return ACF_FAIL(error, ACF_FAILED,
                  "the CUDA driver finds no device. Check nvidia-smi and CUDA_VISIBLE_DEVICES, ask the batch "
                  "system for a GPU, or run with --backend openmp");
}

bool acf_cuda_seems_present(void) {
  CudaContext cuda = {0};
  AcfError ignored;
  int count;
  if (!access("/dev/nvidia0", F_OK) || open_driver(&cuda, &count, &ignored) == ACF_OK) return true;
  // A login node may have a driver and no device, or the toolkit's stub.
  const CUresult result = cuda.api.cuInit ? cuda.api.cuInit(0) : CUDA_ERROR_NO_DEVICE;
  return result != CUDA_SUCCESS && result != CUDA_ERROR_NO_DEVICE && result != CUDA_ERROR_STUB_LIBRARY;
}

static AcfTarget target_of(int capability) {
  AcfTarget target = {"cuda", "", SHARED_MEMORY * (capability >= 80 ? 2 : 1), BLOCK_LIMIT};
  snprintf(target.arch, sizeof target.arch, "sm_%d", capability);
  return target;
}

static AcfStatus describe(const CudaContext *cuda, int index, CudaDevice *device, AcfError *error) {
  int major, minor;
  CUuuid uuid;
  *device = (CudaDevice){0};
  CUDA_TRY(cuda, error, cuDeviceGet, &device->id, index);
  CUDA_TRY(cuda, error, cuDeviceGetName, device->identity.name, sizeof device->identity.name - 1, device->id);
  CUDA_TRY(cuda, error, cuDeviceGetUuid, &uuid, device->id);
  CUDA_TRY(cuda, error, cuDeviceTotalMem, &device->memory, device->id);
  CUDA_TRY(cuda, error, cuDeviceGetAttribute, &major, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR,
           device->id);
  CUDA_TRY(cuda, error, cuDeviceGetAttribute, &minor, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR,
           device->id);
  acf_gpu_set_uuid(&device->identity, (const unsigned char *)uuid.bytes);
  device->target = target_of(10 * major + minor);
  return ACF_OK;
}

AcfStatus acf_cuda_choose(CudaContext *cuda, const AcfDeviceRequest *request, int node_rank,
                          AcfError *error) {
  int count;
  ACF_TRY(open_driver(cuda, &count, error));
  // With fewer devices than ranks, either they are shared or the batch system shows each rank its own.
  int index = node_rank % count;
  const char *id = request->device_id;
  if (!acf_gpu_follows_rank(id)) {
    GpuIdentity identities[MAX_DEVICES];
    for (int i = 0; i < count; i++) {
      CudaDevice device;
      ACF_TRY(describe(cuda, i, &device, error));
      identities[i] = device.identity;
    }
    ACF_TRY(acf_gpu_find("[backend-cuda] device-id", id, identities, count, &index, error));
  }
  const int attempts = id && !strcasecmp(id, "round-robin") ? count : 1;
  for (int i = 0; i < attempts; i++) {
    CUcontext context;
    if (describe(cuda, (index + i) % count, &cuda->device, error) != ACF_OK ||
        CUDA_CALL(cuda, error, cuDevicePrimaryCtxRetain, &context, cuda->device.id) != ACF_OK)
      continue;
    cuda->context = context;
    return ACF_OK;
  }
  return ACF_FAILED;
}

AcfStatus acf_cuda_target_for(const char *arch, AcfTarget *target, AcfError *error) {
  if (arch) {
    if (!acf_gpu_capability(arch))
      return ACF_FAIL(error, ACF_BAD_INPUT,
                      "\"%s\" is no architecture of cuda. Give sm_ and the compute capability, such as sm_80 "
                      "for an A100 or sm_90 for an H100",
                      arch);
    *target = target_of(acf_gpu_capability(arch));
    return ACF_OK;
  }
  CudaContext cuda = {0};
  int count;
  const bool found =
      open_driver(&cuda, &count, error) == ACF_OK && describe(&cuda, 0, &cuda.device, error) == ACF_OK;
  *target = found ? cuda.device.target : target_of(80);
  return ACF_OK;
}

AcfStatus acf_cuda_print_devices(FILE *stream, AcfError *error) {
  CudaContext cuda = {0};
  int count;
  ACF_TRY(open_driver(&cuda, &count, error));
  for (int i = 0; i < count; i++) {
    CudaDevice device;
    ACF_TRY(describe(&cuda, i, &device, error));
    fprintf(stream, "  device %d: %s (%s, %.1f GiB, driver for CUDA %d.%d)\n", i, device.identity.name,
            device.target.arch, (double)device.memory / (1 << 30), cuda.driver_version / 1000,
            cuda.driver_version % 1000 / 10);
  }
  return ACF_OK;
}
