## PyFR's wall without friction. The mirrored velocity also corrects the gradient, and no viscous flux crosses.
<%!
  from generator.models import like
  model = like('boundaries/slp-wall', penalty=False)
%>
<%def name="common()"></%def>
<%def name="viscous()"></%def>
