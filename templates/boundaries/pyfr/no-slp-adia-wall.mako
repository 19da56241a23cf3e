## PyFR's wall has no penalty.
<%!
  from generator.models import like
  model = like('boundaries/no-slp-adia-wall', penalty=False)
%>
