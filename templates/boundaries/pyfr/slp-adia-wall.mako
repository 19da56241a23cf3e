<%!
  from generator.models import like
  model = like('boundaries/pyfr/slp-wall')
%>
