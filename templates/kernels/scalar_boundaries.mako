## The conditions of a case's scalars, whose code follows that of any boundary. One with no condition has no flux.
% for v, condition in conditions.items():
  % if 'flux' in condition:
{
  const real *const state = inner;
  added[${v}] = -${expression.source(condition['flux'])};
}
  % elif 'value' in condition and model.absorbs_sound:
ghost[${v}] = choose(normal_velocity(inner, normal) >= 0, inner[${v}], ${expression.source(condition['value'])});
  % elif 'value' in condition:
ghost[${v}] = ${expression.source(condition['value'])};
// Where nothing flows, only this penalty holds the jump.
added[${v}] = DIFFUSED(HALF*c.${system.viscosity}, ${v})*reciprocal(c.spacing)*(inner[${v}] - ghost[${v}]);
  % endif
% endfor
<%def name="viscous()">
${inherited}
% for v, condition in conditions.items():
${f'crossing[{v}] = viscous[{v}];' if 'value' in condition and not model.absorbs_sound else ''}
% endfor
</%def>
## A flux that falls steeply with the scalar stiffens the elements along a wall.
<%def name="impedance()">
<% slopes = [f"4*{expression.source(each['slope'])}" for each in conditions.values() if 'slope' in each] %>
${' + '.join(filter(None, [inherited.strip(), *(slopes if model.role != 'open' else [])]))}
</%def>
