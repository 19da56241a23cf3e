## ACM with viscosity, which acts on the velocity only.
<%!
  from generator.models import VISCOSITY, declared, like
  model = like('systems/ac-euler', constants=[VISCOSITY, *declared('systems/ac-euler').constants], viscosity='nu',
               diffusivity='nu', diffused=['velocity'], stress='laplacian', linear_viscosity=True, preferred=True,
               splits=True)
%>
<%include file="ac-euler.mako"/>
<%include file="laplacian.mako"/>
