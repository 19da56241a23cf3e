// A test double of the CUDA driver, which runs kernels on the CPU. README.md says what it checks.
#ifndef CUDA_DOUBLE_H
#define CUDA_DOUBLE_H

#include <stdint.h>

#include "runtime/backends/cuda/functions.h"
#include "tests/cuda_double/abi.h"

#define EXPORTED __attribute__((visibility("default")))

#define X(name, suffix, ...) EXPORTED CUresult name##suffix(__VA_ARGS__);
CUDA_FUNCTIONS(X)
#undef X
#define X(name, suffix, ...) EXPORTED nvrtcResult name##suffix(__VA_ARGS__);
NVRTC_FUNCTIONS(X)
#undef X

// The "cubin" of the NVRTC double is this line and then the source.
#define DOUBLE_CUBIN "// A cubin of the CUDA test double\n"

// The number in an environment variable.
long double_setting(const char *name, long otherwise);

// Says on standard error why a call is wrong, and returns the result.
CUresult double_refuse(CUresult result, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Fails every later call, as a kernel's fault does.
void double_fault(const char *kernel, const char *reason);

// Starts a call that needs a context. Only some calls are allowed during a capture.
CUresult double_enter(const char *call, bool allowed_in_capture);
// Adds the size of a copy to the trace.
void double_trace_bytes(size_t bytes);

#define DOUBLE_ENTER(allowed_in_capture)                                 \
  do {                                                                   \
    const CUresult entered = double_enter(__func__, allowed_in_capture); \
    if (entered != CUDA_SUCCESS) return entered;                         \
  } while (0)

// Objects are counted, so that one left when the context goes is reported.
void *double_create(size_t bytes);
void double_destroy(void *object);

uint32_t double_random(void);

// Where the bytes of a device address are, or the pointer itself if it is none.
EXPORTED void *cuda_double_reach(const void *pointer);

bool double_is_device_memory(const void *bytes);

// Work that waits in a stream.
typedef struct DoubleWork {
  struct DoubleWork *next;
  enum { WORK_LAUNCH, WORK_COPY, WORK_FILL, WORK_WAIT } kind;
  const DoubleKernel *kernel;
  unsigned blocks, threads;
  uint64_t values[DOUBLE_MAX_PARAMETERS];
  void *to;
  const void *from;
  size_t bytes;
  unsigned char byte;
  CUstream awaited;
  uint64_t position;  // The count of the awaited stream's work that must be done
} DoubleWork;

CUresult double_enqueue(CUstream stream, const DoubleWork *work);
bool double_capturing(void);
bool double_idle(void);
void double_execute(const DoubleWork *launch);

// Around each launch; they write nothing unless the module was compiled for a profile.
void double_profile_begin(const DoubleKernel *launched);
void double_profile_end(void);

// Compiles CUDA source for the CPU. output gets the path of the shared object, or the compiler's messages.
bool double_compile(const char *source, char *output, size_t size);

#endif
