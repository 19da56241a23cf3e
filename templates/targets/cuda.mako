## CUDA: a value is a scalar, and the tile is shared memory.
#define KERNEL(threads) extern "C" __global__ void __launch_bounds__(threads)
#define BOUNDED_KERNEL(threads, groups) extern "C" __global__ void __launch_bounds__(threads, groups)
#define INLINE static __device__ __forceinline__
#define GLOBAL
#define RESTRICT __restrict__
#define ALIGNED(buffer) ((const scalar *)__builtin_assume_aligned(buffer, 16))
#define TILE
#define DECLARE_TILES(count) extern __shared__ __align__(16) real tiles[]
#define LOCAL_ID threadIdx.x
#define GROUP_ID ((int)blockIdx.x)
#define SYNC __syncthreads()
#define reciprocal(x) ${'(1/(x))' if spec.precision == 'double' else '__fdividef(1, x)'}
#define broad_log2 log2f
#define broad_exp2 exp2f
typedef double wide;
// Four adjacent values, which move in as few transactions as the device has.
struct __align__(16) scalar4 {
  scalar x, y, z, w;
};
<%include file="/targets/scalar_values.mako"/>
