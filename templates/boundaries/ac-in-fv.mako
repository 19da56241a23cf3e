## An inlet of given velocity, which is a wall that moves across itself.
<%!
  from generator.models import Key, like
  model = like('boundaries/no-slp-wall', summary='a given velocity', role='inflow', keys=[Key(v) for v in 'uvw'])
%>
