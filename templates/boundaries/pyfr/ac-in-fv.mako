## PyFR's inlet, which fixes the velocity but drops its viscous flux.
<%! values = ['u', 'v', 'w'] %>
UNROLL(i, NDIMS) ghost[1 + i] = given[i];
