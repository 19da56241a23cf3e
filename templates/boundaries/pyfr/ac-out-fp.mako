## PyFR's outlet, which does not resist backflow.
<%!
  from generator.models import like
  model = like('boundaries/ac-out-fp', parents=[], resists_backflow=False)
%>
ghost[0] = given[0];
