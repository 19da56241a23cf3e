## The host: a value is a compiler vector with one element in each lane, and the tile is on the stack.
<% double, x86 = spec.precision == 'double', spec.target.arch in ('avx512', 'avx2') %>
<% register = 'v' if spec.target.arch == 'avx512' else 'x' %>
#include <stddef.h>
#include <stdint.h>
// Forced inlining and unrolling take most of a compiler's time, even if it optimises little.
#ifdef QUICK_BUILD
#define INLINE static inline
#define UNROLLED
#define PREFETCH_RUN(address, bytes) __builtin_prefetch(address, 0, 3)
#else
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define PREFETCH_RUN(address, bytes) _Pragma("GCC unroll 64") \
  for (int byte = 0; byte < (bytes); byte += 64) __builtin_prefetch((address) + byte, 0, 3)
#endif
#define SELDOM static __attribute__((noinline, unused))
#define GLOBAL
#define TILE
#define SYNC
#define VECTOR(type, count) __attribute__((vector_size((count)*sizeof(type)))) type
typedef VECTOR(scalar, LANES) real;
typedef VECTOR(float, LANES) narrow;
typedef VECTOR(double, LANES) __attribute__((aligned(${min(8*spec.lanes, 64)}))) wide;
typedef VECTOR(${'int64_t' if double else 'int32_t'}, LANES) mask;
typedef scalar scalar4 __attribute__((vector_size(4*sizeof(scalar)), aligned(sizeof(scalar))));
#define SPLAT(x) ((scalar)(x) - (real){0})
#define NARROW(x) __builtin_convertvector(x, narrow)
typedef VECTOR(int32_t, LANES) signed_bits;
typedef VECTOR(uint32_t, LANES) bits;
#define TO_BITS(x) ((bits)__builtin_convertvector(x, signed_bits))
#define FLOAT_BITS(x) ((bits)__builtin_convertvector(x, VECTOR(float, LANES)))
#define FROM_BITS(x) __builtin_convertvector((signed_bits)(x), real)
#define TO_WIDE(x) __builtin_convertvector(x, wide)
#define WIDE_SCALAR(x) ((double)(x))
INLINE real WIDEN(narrow a) {
% if x86 and double:
  // GCC would convert the two halves apart, by way of the stack.
  real result;
  __asm__("vcvtps2pd %1, %0" : "=${register}"(result) : "${register}m"(a));
  return result;
% else:
  return __builtin_convertvector(a, real);
% endif
}
// Keeps the compiler from holding values in registers, and so spilling them, where loading them again is free.
#define FENCE __asm__ volatile("" : : "r"(tile) : "memory")
// As a loop's bound, keeps the compiler from unrolling the loop and then spilling the literals that its turns share.
INLINE int opaque(int count) {
  __asm__("" : "+r"(count));
  return count;
}
// Keeps the compiler from loading a value anew for each use, which would leave products bound by loads.
INLINE real held(real a) {
% if x86:
  __asm__("" : "+${register}"(a));
% endif
  return a;
}
INLINE unsigned lower(unsigned a, unsigned b) {
  return a < b ? a : b;
}
<%include file="/targets/vector_math.mako" args="double=double, x86=x86, register=register"/>
<%include file="/targets/vector_slots.mako"/>
