## Rusanov's flux with the system's usual speed: that of a mean state if it has one, and otherwise Davis's.
<%!
  from generator.models import RiemannSolver
  model = RiemannSolver(['incompressible', 'gas'])
%>
% if system.mean_speed:
<%include file="central.mako"/>
INLINE void riemann_flux(Constants c, const real *left, const real *right, const real *normal, real *flux) {
  damped_mean_flux(c, left, right, normal, mean_wave_speed(c, left, right, normal), flux);
}
% else:
<%include file="rusanov-davis.mako"/>
% endif
