## Comparisons and mathematical functions on the host's vectors, under the names that the GPU targets have built in.
<%page args="double, x86, register"/>
<% form, libm, bits, bias = ('pd', '', 52, 1023) if double else ('ps', 'f', 23, 127) %>
<% avx512 = spec.target.arch == 'avx512' %>
<%! from math import factorial %>
<%! from generator.products.shuffles import run %>
#define PURE static __attribute__((noinline, const, unused))
INLINE real choose(mask condition, real a, real b) {
  return (real)((condition & (mask)a) | (~condition & (mask)b));
}

INLINE int any_lane(mask condition) {
% if avx512:
  unsigned short lanes;
  __asm__("vptestm${'q' if double else 'd'} %1, %1, %0" : "=k"(lanes) : "v"(condition));
% elif x86:
  int lanes;
  __asm__("vmovmsk${form} %1, %0" : "=r"(lanes) : "x"(condition));
% else:
  const int lanes = (${' | '.join(f'condition[{i}]' for i in range(spec.lanes))}) != 0;
% endif
  return lanes != 0;
}

## Single instructions stand in for <immintrin.h>, which would double the compile time of most modules.
% for name, instruction, test in ('fmax', 'max', '>'), ('fmin', 'min', '<'):
INLINE real vector_${name}(real a, real b) {
  % if x86:
  __asm__("v${instruction}${form} %2, %1, %0" : "=${register}"(a) : "${register}"(a), "${register}"(b));
  return a;
  % else:
  return choose(a ${test} b, a, b);
  % endif
}
% endfor

INLINE real vector_sqrt(real a) {
% if x86:
  __asm__("vsqrt${form} %1, %0" : "=${register}"(a) : "${register}"(a));
% else:
  for (int lane = 0; lane < LANES; lane++) a[lane] = __builtin_sqrt${libm}(a[lane]);
% endif
  return a;
}

// For a finite, non-zero argument.
INLINE real reciprocal(real a) {
% if avx512:
  real r;
  __asm__("vrcp14${form} %1, %0" : "=v"(r) : "v"(a));
  const real e = 1 - a*r;
  % if double:
  const real e2 = e*e;
  r += r*e;
  return r + r*e2;
  % else:
  return r + r*e;
  % endif
% else:
  return 1/a;
% endif
}

// For a finite, positive argument.
INLINE real inverse_sqrt(real a) {
% if avx512:
  real r;
  __asm__("vrsqrt14${form} %1, %0" : "=v"(r) : "v"(a));
  const real e = 1 - a*r*r;
  return r + r*e*${'(HALF + e*(NUMBER(0.375) + e*NUMBER(0.3125)))' if double else 'HALF'};
% else:
  return 1/vector_sqrt(a);
% endif
}

// For a finite, positive argument. The square root instruction of AVX-512 is slower than this.
INLINE real positive_sqrt(real a) {
  return ${'a*inverse_sqrt(a)' if avx512 else 'vector_sqrt(a)'};
}

INLINE real vector_fabs(real a) {
  return (real)((mask)a & ${'INT64_MAX' if double else 'INT32_MAX'});
}

% for name in expression.UNARY + expression.BINARY:
<% binary = name in expression.BINARY %>
PURE real ${'lane' if name in ('log', 'exp', 'tanh') else 'vector'}_${name}(real a${', real b' if binary else ''}) {
  for (int lane = 0; lane < LANES; lane++) a[lane] = __builtin_${name}${libm}(a[lane]${', b[lane]' if binary else ''});
  return a;
}
% endfor

// Characteristic boundaries take several logarithms a point. With a = 2^n m, log m = 2 atanh((m - 1)/(m + 1)).
PURE real vector_log(real a) {
  if (__builtin_expect(any_lane(~((a > NUMBER(1e-30)) & (a < NUMBER(1e30)))), 0)) return lane_log(a);
  const mask n = ((mask)(a*NUMBER(1.4142135623730951)) >> ${bits}) - ${bias};
  const real m = (real)((mask)a - (n << ${bits})), s = (m - 1)/(m + 1);
  real series = SPLAT(0);
  _Pragma("GCC unroll 16") for (int k = ${21 if double else 9}; k > 0; k -= 2)
    series = series*(s*s) + NUMBER(2.0)/k;
  return __builtin_convertvector(n, real)*NUMBER(0.6931471805599453) + s*series;
}

// Turbulence models take these two at every point. With a = n log 2 + r, exp a - 1 = 2^n (exp r - 1) + (2^n - 1).
INLINE real exponential_parts(real a, real *power) {
  const real shifted = a*NUMBER(1.4426950408889634) + NUMBER(${1.5*2**bits}), n = shifted - NUMBER(${1.5*2**bits});
  const real r = a - n*NUMBER(0.693145751953125) - n*NUMBER(1.4286068203094173e-6);
  *power = (real)(((mask)shifted + ${bias}) << ${bits});
  real series = SPLAT(0);
  % for k in range(13 if double else 7, 0, -1):
  series = (series + NUMBER(${1/factorial(k)}))*r;
  % endfor
  return series;
}

PURE real vector_exp(real a) {
  if (any_lane(~(vector_fabs(a) < 80))) return lane_exp(a);
  real power;
  const real rest = exponential_parts(a, &power);
  return power*rest + power;
}

PURE real vector_tanh(real a) {
  if (any_lane(~(vector_fabs(a) < 40))) return lane_tanh(a);
  real power;
  const real rest = exponential_parts(2*a, &power), excess = power*rest + (power - 1);
  return excess/(excess + 2);
}

<% paired = double and x86 %>
// A register of floats: two narrow values where those fill only half of one.
enum { BROAD = ${1 + paired} };
typedef VECTOR(float, BROAD*LANES) broad;
typedef VECTOR(int32_t, BROAD*LANES) broad_mask;
#define BROAD_SPLAT(x) ((float)(x) - (broad){0})

INLINE broad load_broad(const narrow *from, int alone) {
  return ${f"__builtin_shufflevector(from[0], from[!alone], {run(0, 2*spec.lanes)})" if paired else '*from'};
}

INLINE void store_broad(narrow *to, int alone, broad value) {
% if paired:
  to[!alone] = __builtin_shufflevector(value, value, ${run(spec.lanes, spec.lanes)});
  to[0] = __builtin_shufflevector(value, value, ${run(0, spec.lanes)});
% else:
  *to = value;
% endif
}

// The local PI rule needs only four digits of these two.
INLINE broad broad_log2(broad a) {
  const broad_mask n = ((broad_mask)(a*1.41421356f) >> 23) - 127;
  const broad x = (broad)((broad_mask)a - (n << 23)) - 1;
  return __builtin_convertvector(n, broad)
    + x*(1.44257796f + x*(-0.72024184f + x*(0.48668615f + x*(-0.39457536f + x*0.25266027f))));
}

INLINE broad broad_exp2(broad a) {
  const broad_mask n = __builtin_convertvector(a + 127.5f, broad_mask);
  const broad x = a - __builtin_convertvector(n - 127, broad);
  return (broad)(n << 23)*(1 + x*(0.69312420f + x*(0.24022349f + x*(0.05590643f + x*0.00966637f))));
}

// NaN becomes `low`.
INLINE broad broad_clamp(broad a, broad low, broad high) {
% if x86:
  __asm__("vmaxps %2, %1, %0" : "=${register}"(a) : "${register}"(a), "${register}"(low));
  __asm__("vminps %2, %1, %0" : "=${register}"(a) : "${register}"(a), "${register}"(high));
  return a;
% else:
  const broad_mask above = a > low, beyond = a > high;
  return (broad)((above & ~beyond & (broad_mask)a) | (~above & (broad_mask)low) | (beyond & (broad_mask)high));
% endif
}

% for name in ['fmax', 'fmin', 'fabs', 'sqrt', *expression.UNARY, *expression.BINARY]:
#define ${name} vector_${name}
% endfor
