// What the double and the modules that it compiles know of each other.
#ifndef CUDA_DOUBLE_ABI_H
#define CUDA_DOUBLE_ABI_H

#include <stdbool.h>
#include <stddef.h>

enum { DOUBLE_MAX_PARAMETERS = 32, DOUBLE_MAX_THREADS = 1024, DOUBLE_MAX_SHARED = 99 * 1024 };

typedef struct {
  unsigned x;
} DoubleIndex;

typedef struct {
  double a, b;
} DoublePair;

// The thread that is running; each module has one.
typedef struct {
  DoubleIndex thread, block;
  void (*barrier)(int site);
  // Waits for the whole warp, and returns what each of its lanes gave.
  const DoublePair *(*exchange)(DoublePair given);
  char *shared;
} DoubleThread;

// A module exports one for each kernel, as double_kernel_NAME.
typedef struct {
  const char *name;
  int bound;         // From __launch_bounds__
  int shared_limit;  // From cuFuncSetAttribute
  DoubleThread *running;
  void (*call)(const void *values);  // Takes each parameter in eight bytes
  int parameter_count;
  size_t sizes[DOUBLE_MAX_PARAMETERS];
  bool is_pointer[DOUBLE_MAX_PARAMETERS];
} DoubleKernel;

#endif
