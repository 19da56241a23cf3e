// The functions of the CUDA driver (11.4 or later) and of NVRTC that acflux calls. Each entry is the name in
// NVIDIA's manual, the suffix of the exported symbol, and the parameters. A test compares them with the
// toolkit's headers.
#pragma once

#include <stddef.h>

#include "runtime/backends/cuda/types.h"

#define CUDA_FUNCTIONS(X)                                                                               \
  X(cuCtxSetCurrent, , CUcontext)                                                                       \
  X(cuDeviceGet, , CUdevice *, int)                                                                     \
  X(cuDeviceGetAttribute, , int *, CUdevice_attribute, CUdevice)                                        \
  X(cuDeviceGetCount, , int *)                                                                          \
  X(cuDeviceGetName, , char *, int, CUdevice)                                                           \
  X(cuDeviceGetUuid, _v2, CUuuid *, CUdevice)                                                           \
  X(cuDevicePrimaryCtxRelease, _v2, CUdevice)                                                           \
  X(cuDevicePrimaryCtxRetain, , CUcontext *, CUdevice)                                                  \
  X(cuDeviceTotalMem, _v2, size_t *, CUdevice)                                                          \
  X(cuDriverGetVersion, , int *)                                                                        \
  X(cuEventCreate, , CUevent *, unsigned)                                                               \
  X(cuEventDestroy, _v2, CUevent)                                                                       \
  X(cuEventRecord, , CUevent, CUstream)                                                                 \
  X(cuEventSynchronize, , CUevent)                                                                      \
  X(cuFuncSetAttribute, , CUfunction, CUfunction_attribute, int)                                        \
  X(cuGetErrorName, , CUresult, const char **)                                                          \
  X(cuGraphDestroy, , CUgraph)                                                                          \
  X(cuGraphExecDestroy, , CUgraphExec)                                                                  \
  X(cuGraphInstantiateWithFlags, , CUgraphExec *, CUgraph, unsigned long long)                          \
  X(cuGraphLaunch, , CUgraphExec, CUstream)                                                             \
  X(cuInit, , unsigned)                                                                                 \
  X(cuLaunchKernel, , CUfunction, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, \
    CUstream, void **, void **)                                                                         \
  X(cuMemAlloc, _v2, CUdeviceptr *, size_t)                                                             \
  X(cuMemAllocHost, _v2, void **, size_t)                                                               \
  X(cuMemFree, _v2, CUdeviceptr)                                                                        \
  X(cuMemFreeHost, , void *)                                                                            \
  X(cuMemcpyAsync, , CUdeviceptr, CUdeviceptr, size_t, CUstream)                                        \
  X(cuMemcpyDtoHAsync, _v2, void *, CUdeviceptr, size_t, CUstream)                                      \
  X(cuMemcpyHtoDAsync, _v2, CUdeviceptr, const void *, size_t, CUstream)                                \
  X(cuMemsetD8Async, , CUdeviceptr, unsigned char, size_t, CUstream)                                    \
  X(cuModuleGetFunction, , CUfunction *, CUmodule, const char *)                                        \
  X(cuModuleLoad, , CUmodule *, const char *)                                                           \
  X(cuModuleLoadData, , CUmodule *, const void *)                                                       \
  X(cuModuleUnload, , CUmodule)                                                                         \
  X(cuStreamBeginCapture, _v2, CUstream, CUstreamCaptureMode)                                           \
  X(cuStreamCreate, , CUstream *, unsigned)                                                             \
  X(cuStreamDestroy, _v2, CUstream)                                                                     \
  X(cuStreamEndCapture, , CUstream, CUgraph *)                                                          \
  X(cuStreamSynchronize, , CUstream)                                                                    \
  X(cuStreamWaitEvent, , CUstream, CUevent, unsigned)

#define NVRTC_FUNCTIONS(X)                                                                      \
  X(nvrtcCompileProgram, , nvrtcProgram, int, const char *const *)                              \
  X(nvrtcCreateProgram, , nvrtcProgram *, const char *, const char *, int, const char *const *, \
    const char *const *)                                                                        \
  X(nvrtcDestroyProgram, , nvrtcProgram *)                                                      \
  X(nvrtcGetCUBIN, , nvrtcProgram, char *)                                                      \
  X(nvrtcGetCUBINSize, , nvrtcProgram, size_t *)                                                \
  X(nvrtcGetProgramLog, , nvrtcProgram, char *)                                                 \
  X(nvrtcGetProgramLogSize, , nvrtcProgram, size_t *)                                           \
  X(nvrtcVersion, , int *, int *)
