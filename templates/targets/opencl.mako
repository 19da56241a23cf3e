## OpenCL C 1.2: a value is a scalar, and the tile is local memory.
#define KERNEL(threads) __kernel __attribute__((reqd_work_group_size(threads, 1, 1))) void
#define BOUNDED_KERNEL(threads, groups) KERNEL(threads)
#define INLINE static inline __attribute__((always_inline))
#define GLOBAL __global
#define RESTRICT restrict
#define ALIGNED(buffer) (buffer)
#define TILE __local
#define DECLARE_TILES(count) __local real tiles[count] __attribute__((aligned(16)))
#define LOCAL_ID ((unsigned)get_local_id(0))
#define GROUP_ID ((int)get_group_id(0))
// Phases also meet in global memory: in scratch arrays, and in fields that change in place.
#define SYNC barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)
#define reciprocal(x) (1/(x))
#define broad_log2 log2
#define broad_exp2 exp2
#ifdef cl_khr_fp64
typedef double wide;
#else
typedef ulong wide;  // A double's bits
#endif
typedef ${'double4' if spec.precision == 'double' else 'float4'} scalar4;
<%include file="/targets/scalar_values.mako"/>
