## ACM for a fluid that thins with shear: the viscosity is nu*(1 + (lambda*rate)^2)^(-thinning/2).
<%!
  from generator.models import Constant, declared, like
  constants = [*declared('systems/ac-navier-stokes').constants, Constant('lambda', 'lambda'),
               Constant('thinning', 'thinning', example='0.5')]
  model = like('systems/ac-navier-stokes', families=['incompressible'], constants=constants, stress='own',
               linear_viscosity=False, diffusivity='2*nu')
%>
<%include file="ac-euler.mako"/>

INLINE void add_viscous_flux(Constants c, const real *state, real gradient[][NDIMS], const real *direction, real *flux) {
  real strain[NDIMS][NDIMS], squared_rate = ZERO;
  UNROLL(i, NDIMS) UNROLL(j, NDIMS) strain[i][j] = gradient[1 + i][j] + gradient[1 + j][i];
  UNROLL(i, NDIMS) squared_rate += HALF*dot(strain[i], strain[i]);
  const real viscosity = c.nu*pow(1 + c.lambda*c.lambda*squared_rate, -HALF*c.thinning);
  UNROLL(i, NDIMS) flux[1 + i] -= viscosity*dot(strain[i], direction);
}
