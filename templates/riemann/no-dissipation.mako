## A central flux, with which the split form keeps the balance of kinetic energy exactly.
<%!
  from generator.models import RiemannSolver
  model = RiemannSolver(['edac', 'acm'], gentle=True)
%>
<%include file="mean_state.mako"/>
INLINE void riemann_flux(Constants c, const real *left, const real *right, const real *normal, real *flux) {
  real mean[NVARS];
  mean_state_flux(c, left, right, normal, mean, flux);
}
