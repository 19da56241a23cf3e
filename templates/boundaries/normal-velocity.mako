## A boundary that gives the velocity across it and leaves the rest free. Initial values are projected with it.
<%!
  from generator.models import Boundary, Key
  model = Boundary('a given velocity across it', ['projection'], 'slip', [Key(v, '0') for v in 'uvw'])
%>
const real excess = dot(inner + 1, normal) - dot(given, normal);
UNROLL(i, NDIMS) ghost[1 + i] -= 2*excess*normal[i];
