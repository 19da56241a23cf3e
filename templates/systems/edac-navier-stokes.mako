## EDAC with viscosity, which diffuses the pressure too.
<%!
  from generator.models import VISCOSITY, declared, like
  model = like('systems/edac-euler', constants=[VISCOSITY, *declared('systems/edac-euler').constants], viscosity='nu',
               diffusivity='nu', diffused=['pressure', 'velocity'], stress='laplacian', linear_viscosity=True,
               riemann_solver='exact', splits=True, extensible=True)
%>
<%include file="edac-euler.mako"/>
<%include file="laplacian.mako"/>

// The speed that carries scalars through a face. That of the pressure's flux has no divergence but the fluid's own.
INLINE real carrying_speed(Constants c, const real *left, const real *right, const real *normal, const real *flux) {
  return flux[0]*reciprocal(c.zeta + HALF*(left[0] + right[0]));
}
