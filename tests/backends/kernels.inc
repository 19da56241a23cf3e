// The kernels of contract.c, in the words that CUDA C and OpenCL C share.

KERNEL scale_and_add(int first, int count, int option, GLOBAL real *to, GLOBAL const real *from, real factor) {
  const int i = first + GROUP * 64 + THREAD;
  if (i < first + count) to[i] = (from ? factor * from[i] : 0) + option;
}

KERNEL reverse_groups(int first, int count, int option, GLOBAL real *values) {
  DECLARE_TILE;
  tile[THREAD] = values[GROUP * 64 + THREAD];
  BARRIER;
  values[GROUP * 64 + THREAD] = tile[63 - THREAD];
}
