// The cuda back end: kernels and graphs on one stream, halo traffic on another.
#include <dlfcn.h>

#include "runtime/backends/cuda/context.h"

_Static_assert(sizeof(CUdeviceptr) == sizeof(void *), "device addresses are kept as pointers");

static CUdeviceptr address_of(const AcfBuffer *buffer) {
  return (CUdeviceptr)((const GpuObject *)buffer)->handle;
}

static AcfStatus finish(void *context, AcfError *error) {
  const CudaContext *cuda = context;
  CUDA_TRY(cuda, error, cuStreamSynchronize, cuda->compute);
  return CUDA_CALL(cuda, error, cuStreamSynchronize, cuda->copy);
}

// Waits for all work before something is freed. A failure may have left a recording open.
static void settle(CudaContext *cuda) {
  AcfError ignored;
  CUgraph graph = NULL;
  if (cuda->recording) cuda->api.cuStreamEndCapture(cuda->compute, &graph);
  if (graph) cuda->api.cuGraphDestroy(graph);
  cuda->recording = false;
  finish(cuda, &ignored);
}

static void destroy(CudaContext *cuda, GpuObject *object) {
  if (!object->handle) return;
  if (object->kind == GPU_BUFFER) {
    cuda->api.cuMemFree((CUdeviceptr)object->handle);
    cuda->ledger.allocated -= object->bytes;
  }
  if (object->kind == GPU_PINNED) cuda->api.cuMemFreeHost(object->handle);
  if (object->kind == GPU_EVENT) cuda->api.cuEventDestroy(object->handle);
  if (object->kind == GPU_MODULE) cuda->api.cuModuleUnload(object->handle);
  if (object->kind == GPU_GRAPH) cuda->api.cuGraphExecDestroy(object->handle);
  object->handle = NULL;
}

static void close_device(void *context) {
  CudaContext *cuda = context;
  if (cuda->copy) settle(cuda);
  for (GpuObject *object = cuda->ledger.newest; object; object = object->older) destroy(cuda, object);
  if (cuda->copy) cuda->api.cuStreamDestroy(cuda->copy);
  if (cuda->compute) cuda->api.cuStreamDestroy(cuda->compute);
  if (cuda->context) cuda->api.cuDevicePrimaryCtxRelease(cuda->device.id);
  acf_pool_release(&cuda->ledger.pool);
}

static AcfStatus create_event(CudaContext *cuda, CUevent *event, AcfError *error) {
  GpuObject *object;
  ACF_TRY(acf_gpu_enter(&cuda->ledger, GPU_EVENT, "", &object, error));
  CUDA_TRY(cuda, error, cuEventCreate, event, CU_EVENT_DISABLE_TIMING);
  object->handle = *event;
  return ACF_OK;
}

static AcfStatus open_device(void *context, const AcfDeviceRequest *request, int node_rank,
                             AcfDeviceFacts *facts, AcfError *error) {
  CudaContext *cuda = context;
  cuda->double_precision = request->double_precision;
  cuda->device_aware_mpi = request->device_aware_mpi;
  ACF_TRY(acf_cuda_choose(cuda, request, node_rank, error));
  CUDA_TRY(cuda, error, cuCtxSetCurrent, cuda->context);
  // Non-blocking, or the copies that MPI makes on the default stream would wait for the overlapping kernels.
  CUDA_TRY(cuda, error, cuStreamCreate, &cuda->compute, CU_STREAM_NON_BLOCKING);
  CUDA_TRY(cuda, error, cuStreamCreate, &cuda->copy, CU_STREAM_NON_BLOCKING);
  *facts = (AcfDeviceFacts){.target = cuda->device.target};
  snprintf(facts->description, sizeof facts->description, "cuda (%s, %s)", cuda->device.identity.name,
           cuda->device.target.arch);
  snprintf(facts->place, sizeof facts->place, "%s", cuda->device.identity.uuid);
  return create_event(cuda, &cuda->filled, error);
}

static AcfStatus allocate(void *context, size_t bytes, AcfBuffer **buffer, AcfError *error) {
  CudaContext *cuda = context;
  GpuObject *object;
  ACF_TRY(acf_gpu_enter(&cuda->ledger, GPU_BUFFER, "", &object, error));
  CUdeviceptr address;
  const CUresult result = cuda->api.cuMemAlloc(&address, bytes);
  if (result == CUDA_ERROR_OUT_OF_MEMORY) {
    acf_gpu_explain_memory(&cuda->ledger, cuda->device.identity.name, bytes, cuda->device.memory, error);
    return ACF_FAILED;
  }
  ACF_TRY(acf_cuda_check(cuda, "cuMemAlloc", result, error));
  object->handle = (void *)address;  // NOLINT(performance-no-int-to-ptr)
  object->bytes = bytes;
  cuda->ledger.allocated += bytes;
  CUDA_TRY(cuda, error, cuMemsetD8Async, address, 0, bytes, cuda->compute);
  *buffer = (AcfBuffer *)object;
  return ACF_OK;
}

static void release(void *context, AcfBuffer *buffer) {
  if (!buffer) return;
  settle(context);
  destroy(context, (GpuObject *)buffer);
}

static AcfStatus write_buffer(void *context, AcfBuffer *buffer, size_t offset, size_t bytes, const void *host,
                              AcfError *error) {
  const CudaContext *cuda = context;
  if (!bytes) return ACF_OK;
  CUDA_TRY(cuda, error, cuMemcpyHtoDAsync, address_of(buffer) + offset, host, bytes, cuda->compute);
  return CUDA_CALL(cuda, error, cuStreamSynchronize, cuda->compute);
}

static AcfStatus read_buffer(void *context, AcfBuffer *buffer, size_t offset, size_t bytes, void *host,
                             AcfError *error) {
  const CudaContext *cuda = context;
  if (!bytes) return ACF_OK;
  CUDA_TRY(cuda, error, cuMemcpyDtoHAsync, host, address_of(buffer) + offset, bytes, cuda->compute);
  return CUDA_CALL(cuda, error, cuStreamSynchronize, cuda->compute);
}

static AcfStatus launch_kernel(void *context, const AcfLaunch *launch, AcfError *error) {
  const CudaContext *cuda = context;
  const GpuObject *kernel = (const GpuObject *)launch->kernel;
  GpuParameters parameters;
  acf_gpu_parameters(launch, cuda->double_precision, &parameters);
  const CUresult result =
      cuda->api.cuLaunchKernel(kernel->handle, (unsigned)launch->groups, 1, 1, (unsigned)launch->threads, 1,
                               1, (unsigned)launch->tile_bytes, cuda->compute, parameters.addresses, NULL);
  if (acf_cuda_check(cuda, "cuLaunchKernel", result, error) == ACF_OK) return ACF_OK;
  acf_error_prefix(error, "kernel %s of %s.cu: ", kernel->name, kernel->module->name);
  return ACF_FAILED;
}

// Open MPI and MPICH answer this query. An MPI that lacks it is taken at the user's word.
static AcfStatus check_mpi(AcfError *error) {
  int (*supported)(void) = (int (*)(void))dlsym(RTLD_DEFAULT, "MPIX_Query_cuda_support");
  if (!supported || supported()) return ACF_OK;
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "[backend-cuda] has mpi-type = cuda-aware, but this MPI library has no CUDA support. Set "
                  "mpi-type = standard, or build acflux with a CUDA-aware MPI");
}

static CUdeviceptr range_of(const AcfStaging *staging) {
  return address_of(staging->buffer) + staging->offset;
}

static AcfStatus staging_create(void *context, AcfStaging *staging, AcfError *error) {
  CudaContext *cuda = context;
  CUevent transferred;
  ACF_TRY(create_event(cuda, &transferred, error));
  staging->private_data = transferred;
  if (cuda->device_aware_mpi) {
    staging->address = (void *)range_of(staging);  // NOLINT(performance-no-int-to-ptr)
    return check_mpi(error);
  }
  GpuObject *pinned;
  ACF_TRY(acf_gpu_enter(&cuda->ledger, GPU_PINNED, "", &pinned, error));
  CUDA_TRY(cuda, error, cuMemAllocHost, &staging->address, staging->bytes);
  pinned->handle = staging->address;
  return ACF_OK;
}

// Unified addressing lets the driver tell pinned memory from device memory.
static AcfStatus transfer(const CudaContext *cuda, const AcfStaging *staging, CUdeviceptr to,
                          CUdeviceptr from, AcfError *error) {
  CUDA_TRY(cuda, error, cuMemcpyAsync, to, from, staging->bytes, cuda->copy);
  return CUDA_CALL(cuda, error, cuEventRecord, staging->private_data, cuda->copy);
}

static AcfStatus download(void *context, AcfStaging *staging, AcfError *error) {
  const CudaContext *cuda = context;
  if (cuda->device_aware_mpi) {
    CUDA_TRY(cuda, error, cuEventRecord, staging->private_data, cuda->compute);
    return ACF_OK;
  }
  CUDA_TRY(cuda, error, cuEventRecord, cuda->filled, cuda->compute);
  CUDA_TRY(cuda, error, cuStreamWaitEvent, cuda->copy, cuda->filled, 0);
  return transfer(cuda, staging, (CUdeviceptr)staging->address, range_of(staging), error);
}

static AcfStatus upload(void *context, AcfStaging *staging, AcfError *error) {
  const CudaContext *cuda = context;
  if (cuda->device_aware_mpi) return ACF_OK;
  ACF_TRY(transfer(cuda, staging, range_of(staging), (CUdeviceptr)staging->address, error));
  return CUDA_CALL(cuda, error, cuStreamWaitEvent, cuda->compute, staging->private_data, 0);
}

static AcfStatus await(void *context, AcfStaging *staging, AcfError *error) {
  const CudaContext *cuda = context;
  return CUDA_CALL(cuda, error, cuEventSynchronize, staging->private_data);
}

static AcfStatus record_begin(void *context, AcfError *error) {
  CudaContext *cuda = context;
  // Thread-local, so that MPI's progress threads may go on calling the driver.
  CUDA_TRY(cuda, error, cuStreamBeginCapture, cuda->compute, CU_STREAM_CAPTURE_MODE_THREAD_LOCAL);
  cuda->recording = true;
  return ACF_OK;
}

static AcfStatus record_end(void *context, AcfGraph **graph, AcfError *error) {
  CudaContext *cuda = context;
  GpuObject *object;
  CUgraph recorded;
  CUgraphExec executable;
  ACF_TRY(acf_gpu_enter(&cuda->ledger, GPU_GRAPH, "", &object, error));
  cuda->recording = false;
  CUDA_TRY(cuda, error, cuStreamEndCapture, cuda->compute, &recorded);
  const CUresult result = cuda->api.cuGraphInstantiateWithFlags(&executable, recorded, 0);
  cuda->api.cuGraphDestroy(recorded);
  ACF_TRY(acf_cuda_check(cuda, "cuGraphInstantiateWithFlags", result, error));
  object->handle = executable;
  *graph = (AcfGraph *)object;
  return ACF_OK;
}

static AcfStatus replay(void *context, AcfGraph *graph, AcfError *error) {
  const CudaContext *cuda = context;
  return CUDA_CALL(cuda, error, cuGraphLaunch, ((const GpuObject *)graph)->handle, cuda->compute);
}

const AcfBackend acf_backend_cuda = {
    .name = "cuda",
    .print_devices = acf_cuda_print_devices,
    .seems_present = acf_cuda_seems_present,
    .find_compiler = acf_cuda_find_compiler,
    .target_for = acf_cuda_target_for,
    .context_bytes = sizeof(CudaContext),
    .open = open_device,
    .close = close_device,
    .allocate = allocate,
    .release = release,
    .write = write_buffer,
    .read = read_buffer,
    .load = acf_cuda_load,
    .launch = launch_kernel,
    .finish = finish,
    .staging_create = staging_create,
    .download = download,
    .upload = upload,
    .await = await,
    .record_begin = record_begin,
    .record_end = record_end,
    .replay = replay,
};
