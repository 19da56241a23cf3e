## The viscous flux of a constant viscosity, which every diffused variable shares.
INLINE void add_viscous_flux(Constants c, const real *state, real gradient[][NDIMS], const real *direction, real *flux) {
  real scaled[NDIMS];
  UNROLL(j, NDIMS) scaled[j] = c.nu*direction[j];
  UNROLL_RANGE(v, ${system.viscous.start}, NVARS) UNROLL(j, NDIMS) flux[v] -= scaled[j]*gradient[v][j];
}
