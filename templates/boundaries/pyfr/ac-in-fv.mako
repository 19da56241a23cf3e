## PyFR's inlet, which fixes the velocity but drops its viscous flux.
<%!
  from generator.models import like
  model = like('boundaries/ac-in-fv', parents=[])
%>
UNROLL(i, NDIMS) ghost[1 + i] = given[i];
