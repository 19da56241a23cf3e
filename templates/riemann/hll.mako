## The HLL flux for EDAC: one state between the outer waves.
<%!
  from generator.models import RiemannSolver
  model = RiemannSolver(['edac'])
%>
<%include file="outer_waves.mako"/>
INLINE void riemann_flux(Constants c, const real *left, const real *right, const real *normal, real *flux) {
  real slowest, fastest, left_flux[NVARS], right_flux[NVARS];
  outer_waves(c, left, right, normal, &slowest, &fastest);
  inviscid_flux(c, left, normal, left_flux);
  inviscid_flux(c, right, normal, right_flux);
  // With the speeds cut at zero, the formula gives one side's flux when every wave runs one way.
  const real a = fmin(slowest, ZERO), b = fmax(fastest, ZERO), scale = reciprocal(b - a);
  UNROLL(v, NVARS) flux[v] = scale*(b*left_flux[v] - a*right_flux[v] + a*b*(right[v] - left[v]));
}
