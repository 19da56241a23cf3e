## A wall of given temperature, which follows the velocity in `given`.
<%!
  from generator.models import Key, declared, like
  model = like('boundaries/no-slp-wall', summary='a wall of given temperature', families=['thermal'],
               keys=[*declared('boundaries/no-slp-wall').keys, Key('T')])
%>
ghost[TEMPERATURE] = 2*given[NDIMS] - inner[TEMPERATURE];
<%def name="common()">
${inherited}
common[TEMPERATURE] = given[NDIMS];
</%def>
<%def name="viscous()">
${inherited}
crossing[TEMPERATURE] = viscous[TEMPERATURE];
</%def>
