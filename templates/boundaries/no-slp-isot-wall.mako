## A wall of given enthalpy that moves with the given velocity.
<%!
  from generator.models import Boundary, Key
  model = Boundary('a wall at a given temperature', ['gas'], 'wall', [Key('cpTw'), *(Key(v, '0') for v in 'uvw')])
%>
UNROLL(i, NDIMS) ghost[1 + i] = 2*inner[0]*given[1 + i] - inner[1 + i];
ghost[ENERGY] = inner[0]*given[0]/c.gamma + kinetic_energy(ghost);
<%def name="common()">
UNROLL(i, NDIMS) common[1 + i] = inner[0]*given[1 + i];
common[ENERGY] = inner[0]*given[0]/c.gamma + kinetic_energy(common);
</%def>
<%def name="viscous()">
UNROLL_RANGE(v, 1, NVARS) crossing[v] = viscous[v];
</%def>
