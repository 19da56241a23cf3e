## ACM with viscosity, which acts on the velocity only.
<%!
  from generator.models import VISCOSITY, declared, like
  model = like('systems/ac-euler', constants=[VISCOSITY, *declared('systems/ac-euler').constants], viscosity='nu',
               diffusivity='nu', diffused=['velocity'], stress='laplacian', linear_viscosity=True, preferred=True,
               splits=True, extensible=True)
%>
<%include file="ac-euler.mako"/>
<%include file="laplacian.mako"/>

// The speed that carries scalars through a face. That of the mass flux conserves them once the iteration has converged.
INLINE real carrying_speed(Constants c, const real *left, const real *right, const real *normal, const real *flux) {
  return flux[0]*reciprocal(c.zeta);
}
