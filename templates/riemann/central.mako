## The mean flux plus dissipation at a speed, which the Rusanov solvers share.
INLINE void damped_mean_flux(Constants c, const real *left, const real *right, const real *normal, real speed, real *flux) {
  inviscid_flux(c, left, normal, flux);
  add_inviscid_flux(c, right, normal, flux);
  UNROLL(v, NVARS) flux[v] = HALF*(flux[v] + speed*(left[v] - right[v]));
}
