## The split form's mean flux, with sound damped and shear not: that is left to viscosity and ldg-tau.
<%!
  from generator.models import RiemannSolver
  model = RiemannSolver(['edac', 'acm'], gentle=True)
%>
<%include file="mean_state.mako"/>
INLINE void riemann_flux(Constants c, const real *left, const real *right, const real *normal, real *flux) {
  real mean[NVARS], jump[NVARS];
  mean_state_flux(c, left, right, normal, mean, flux);
  UNROLL(v, NVARS) jump[v] = HALF*(left[v] - right[v]);
  const real u = normal_velocity(mean, normal), sound = wave_speed(c, mean, u), across = sound*normal_velocity(jump, normal);
  // What crosses a face in answer to a jump of pressure is divergence, so this is less than upwinding gives.
  flux[0] += NUMBER(0.3)*sound*jump[0];
  UNROLL(i, NDIMS) flux[1 + i] += across*normal[i];
  UNROLL_RANGE(v, 1 + NDIMS, NVARS) flux[v] += fabs(u)*jump[v];
}
