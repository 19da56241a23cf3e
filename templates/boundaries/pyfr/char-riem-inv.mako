## PyFR's compressible far field, whose ghost also corrects the gradient.
<%!
  from generator.models import like
  model = like('boundaries/char-riem-inv')
%>
<%def name="common()"></%def>
