## Rusanov's flux for ACM with the wave speed of ACM-HD, under which the two converge to one solution.
<%!
  from generator.models import VISCOSITY, Constant, RiemannSolver
  model = RiemannSolver(['acm'], [VISCOSITY, Constant('ac-hd-t', 'relaxation_time')])
%>
<%include file="central.mako"/>
INLINE void riemann_flux(Constants c, const real *left, const real *right, const real *normal, real *flux) {
  const real u = fmax(fabs(normal_velocity(left, normal)), fabs(normal_velocity(right, normal)));
  damped_mean_flux(c, left, right, normal, u + sqrt(u*u + c.zeta + c.nu/c.relaxation_time), flux);
}
