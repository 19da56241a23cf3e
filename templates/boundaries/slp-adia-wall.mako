## An insulated wall without friction: the momentum is mirrored.
<%!
  from generator.models import like
  model = like('boundaries/slp-wall', families=['gas'])
%>
