## ACM with a temperature T, which the flow carries and kappa diffuses. A source term can add buoyancy.
<%!
  from generator.models import Constant, Variable, declared, like
  flow = declared('systems/ac-navier-stokes')
  model = like('systems/ac-navier-stokes', families=['incompressible', 'thermal'],
               stored=[*flow.stored, Variable('T', 'scalar')], constants=[*flow.constants, Constant('kappa', 'kappa')],
               convected=['velocity', 'scalar'], diffused=['velocity', 'scalar'], diffusivity='max(nu, kappa)',
               linear_viscosity=False)
%>
<%include file="ac-euler.mako"/>

enum { TEMPERATURE = 1 + NDIMS };

INLINE void add_viscous_flux(Constants c, const real *state, real gradient[][NDIMS], const real *direction, real *flux) {
  UNROLL(i, NDIMS) flux[1 + i] -= c.nu*dot(gradient[1 + i], direction);
  flux[TEMPERATURE] -= c.kappa*dot(gradient[TEMPERATURE], direction);
}
