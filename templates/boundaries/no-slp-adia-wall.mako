## An insulated wall at rest.
<%!
  from generator.models import Boundary
  model = Boundary('an insulated wall', ['gas'], 'wall')
%>
UNROLL(i, NDIMS) ghost[1 + i] = -inner[1 + i];
<%def name="common()">
UNROLL(i, NDIMS) common[1 + i] = ZERO;
common[ENERGY] = inner[ENERGY] - kinetic_energy(inner);
</%def>
<%def name="gradient()">
insulate(common, normal, gradient);
</%def>
<%def name="viscous()">
UNROLL_RANGE(v, 1, NVARS) crossing[v] = viscous[v];
</%def>
