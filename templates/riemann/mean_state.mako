## The flux of the mean state, which is the split form's flux between two points.
INLINE void mean_state_flux(Constants c, const real *left, const real *right, const real *normal, real *mean, real *flux) {
  UNROLL(v, NVARS) mean[v] = HALF*(left[v] + right[v]);
  inviscid_flux(c, mean, normal, flux);
}
