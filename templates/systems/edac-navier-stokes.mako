## EDAC with viscosity, which diffuses the pressure too.
<%!
  from generator.models import VISCOSITY, declared, like
  model = like('systems/edac-euler', constants=[VISCOSITY, *declared('systems/edac-euler').constants], viscosity='nu',
               diffusivity='nu', diffused=['pressure', 'velocity'], stress='laplacian', linear_viscosity=True,
               riemann_solver='hllc', splits=True)
%>
<%include file="edac-euler.mako"/>
<%include file="laplacian.mako"/>
