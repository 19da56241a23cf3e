## Rusanov's flux with Davis's estimate: the faster of the two sides' waves.
<%!
  from generator.models import RiemannSolver
  model = RiemannSolver(['acm'])
%>
<%include file="central.mako"/>
INLINE void riemann_flux(Constants c, const real *left, const real *right, const real *normal, real *flux) {
  const real left_speed = wave_speed(c, left, normal_velocity(left, normal));
  const real right_speed = wave_speed(c, right, normal_velocity(right, normal));
  damped_mean_flux(c, left, right, normal, fmax(left_speed, right_speed), flux);
}
