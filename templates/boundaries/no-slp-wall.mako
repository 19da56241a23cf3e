## A wall that moves with the given velocity.
<%!
  from generator.models import Boundary, Key
  model = Boundary('a wall, at rest or moving', ['incompressible'], 'wall', [Key(v, '0') for v in 'uvw'])
%>
UNROLL(i, NDIMS) ghost[1 + i] = 2*given[i] - inner[1 + i];
<%def name="common()">
UNROLL(i, NDIMS) common[1 + i] = given[i];
</%def>
<%def name="viscous()">
UNROLL(i, NDIMS) crossing[1 + i] = viscous[1 + i];
</%def>
