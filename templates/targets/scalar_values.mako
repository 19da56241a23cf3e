## The value types and face access of the GPU targets, where a block is one element.
typedef scalar real;
typedef float narrow;
#define SELDOM INLINE
#define SPLAT(x) ((real)(x))
#define NARROW(x) ((narrow)(x))
#define WIDEN(x) ((real)(x))
typedef unsigned bits;
#define TO_BITS(x) ((bits)(int)(x))
#define FLOAT_BITS(x) ${'as_uint' if spec.target.backend == 'opencl' else '__float_as_uint'}((float)(x))
#define FROM_BITS(x) ((real)(int)(x))
#define TO_WIDE(x) ((wide)(x))
#define WIDE_SCALAR(x) ((wide)(x))
enum { BROAD = 1 };
typedef narrow broad;
#define BROAD_SPLAT(x) ((broad)(x))
#define load_broad(from, alone) (*(from))
#define store_broad(to, alone, value) (*(to) = (value))
#define held(a) (a)
#define choose(condition, a, b) ((condition) ? (a) : (b))
#define any_lane(condition) (condition)
#define broad_clamp(x, low, high) fmin(fmax(x, low), high)
#define inverse_sqrt rsqrt

INLINE real positive_sqrt(real a) {
  return a*inverse_sqrt(a);
}

// Permutes each 16 points of a field, so that the lines along any axis of a 4 x 4 x 4 block lie in different banks.
INLINE int swizzle4(int point) {
  return point ^ 5*(point >> 4 & 3);
}

// The same for 8 x 8 x 8 points.
INLINE int swizzle8(int point) {
  return point ^ (point >> 4 & 7) ^ (point >> 3 & 56);
}

% if spec.target.has_matrix_units:
// A whole warp adds the product of an 8 x 4 and a 4 x 8 matrix to one of 8 x 8. Lane 4 i + k has a[i][k], b[k][i], and the
// sums [i][2 k] and [i][2 k + 1].
INLINE void multiply_by_warp(double *sums, double a, double b) {
  ${'asm' if spec.target.backend == 'cuda' else '__asm__'} volatile("mma.sync.aligned.m8n8k4.row.col.f64.f64.f64.f64 {%0, %1}, {%2}, {%3}, {%0, %1};" : "+d"(sums[0]), "+d"(sums[1]) : "d"(a), "d"(b));
}
% endif

INLINE void load_slot(GLOBAL const scalar *faces, int slot, real *values) {
% for k in range(0, physics.slot_width, 4):
  const scalar4 v${k} = *(GLOBAL const scalar4 *)(faces + (size_t)slot*SLOT_WIDTH + ${k});
  ${' '.join(f'values[{k + i}] = v{k}.{c};' for i, c in enumerate('xyzw'))}
% endfor
}

INLINE void store_slot(GLOBAL scalar *faces, int slot, const real *values) {
  scalar4 v;
% for k in range(0, physics.slot_width, 4):
  ${' '.join(f'v.{c} = values[{k + i}];' for i, c in enumerate('xyzw'))}
  *(GLOBAL scalar4 *)(faces + (size_t)slot*SLOT_WIDTH + ${k}) = v;
% endfor
}

#define load_listed(faces, slots, values) load_slot(faces, *(slots), values)
#define store_listed(faces, slots, values) store_slot(faces, *(slots), values)
#define load_strided(faces, slot, stride, values) load_slot(faces, slot, values)
#define store_strided(faces, slot, stride, values) store_slot(faces, slot, values)
