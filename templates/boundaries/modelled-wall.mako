## A no-slp-wall with wall-model = true. No case names it. The fluid slips along it, and
## templates/kernels/terms/wall_model.mako adds its stress.
<%!
  from generator.models import Boundary, Key
  model = Boundary('a wall whose stress follows from the law of the wall', [], 'wall', [Key(v, '0') for v in 'uvw'])
%>
const real through = dot(inner + 1, normal) - dot(given, normal);
UNROLL(i, NDIMS) ghost[1 + i] -= 2*through*normal[i];
<%def name="common()">
UNROLL(i, NDIMS) common[1 + i] = inner[1 + i] - through*normal[i];
</%def>
<%def name="viscous()">
UNROLL(i, NDIMS) crossing[1 + i] = dot(viscous + 1, normal)*normal[i];
</%def>
