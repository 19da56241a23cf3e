## A wall on which the fluid slides against a stress of `friction` times its speed.
<%!
  from generator.models import Key, like
  model = like('boundaries/slp-wall', summary='a wall with Navier slip', role='wall', keys=[Key('friction')])
%>
UNROLL(i, NDIMS) added[1 + i] = given[0]*(inner[1 + i] - through*normal[i]);
