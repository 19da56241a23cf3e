## An inlet of given velocity and temperature.
<%!
  from generator.models import Key, like
  model = like('boundaries/heated-wall', summary='a given velocity and temperature', role='inflow', keys=[*map(Key, 'uvwT')])
%>
