// CUDA C for a host C++ compiler. Only what the generated kernels may use is here.
#include <math.h>
#include <string.h>

#include <type_traits>
#include <utility>

#include "abi.h"

static DoubleThread double_running;

#define threadIdx (double_running.thread)
#define blockIdx (double_running.block)
#define __syncthreads() double_running.barrier(__COUNTER__)
#define __device__
#define __forceinline__ inline __attribute__((always_inline))
#define __align__(bytes) __attribute__((aligned(bytes)))

// The host compiler is free to move a restricted access across a barrier. A profile needs only the counts.
#ifndef DOUBLE_PROFILE
#define __restrict__
#endif

inline unsigned __float_as_uint(float a) {
  return __builtin_bit_cast(unsigned, a);
}
inline float __fdividef(float a, float b) {
  return a / b;
}

inline float rsqrtf(float x) {
  return 1 / sqrtf(x);
}

template <typename Real>
Real rsqrt(Real x) {
  return 1 / sqrt(x);
}

// PTX's mma.sync.aligned.m8n8k4.row.col.f64.
inline void double_mma(double &first, double &second, double a, double b) {
  const DoublePair *lanes = double_running.exchange({a, b});
  const unsigned row = threadIdx.x % 32 / 4, column = threadIdx.x % 4 * 2;
  for (unsigned k = 0; k < 4; k++) {
    first += lanes[4 * row + k].a * lanes[4 * column + k].b;
    second += lanes[4 * row + k].a * lanes[4 * column + 4 + k].b;
  }
}

template <typename Number>
Number min(Number a, Number b) {
  return b < a ? b : a;
}

template <typename Number>
Number max(Number a, Number b) {
  return a < b ? b : a;
}

template <typename Parameter>
Parameter double_parameter(const void *values, size_t index) {
  Parameter value;
  memcpy(&value, static_cast<const char *>(values) + 8 * index, sizeof value);
  return value;
}

template <typename... Parameters, size_t... indices>
void double_call(void (*kernel)(Parameters...), const void *values, std::index_sequence<indices...>) {
  kernel(double_parameter<Parameters>(values, indices)...);
}

template <auto kernel, typename... Parameters>
DoubleKernel double_describe(void (*)(Parameters...), const char *name, int bound) {
  const auto call = [](const void *values) {
    double_call(kernel, values, std::index_sequence_for<Parameters...>());
  };
  return {name,
          bound,
          48 * 1024,
          &double_running,
          call,
          sizeof...(Parameters),
          {sizeof(Parameters)...},
          {std::is_pointer_v<Parameters>...}};
}

#define DOUBLE_EXPORT(name, bound) \
  extern "C" { DoubleKernel double_kernel_##name = double_describe<name>(name, #name, bound); }
