## The conditions of a case's scalars, whose code follows that of any boundary. One with no condition has no flux.
## At an open boundary, a value is only that of the fluid which enters. At a joint, the slot holds the neighbour's trace.
## Its `share` of the common value is also this side's of the flux, which is passed on in proportion to the `capacity`.
% for v, condition in conditions.items():
  % if 'flux' in condition:
{
  const real *const state = inner;
  added[${v}] = -${expression.source(condition['flux'])};
}
  % elif 'value' in condition:
ghost[${v}] = ${expression.source(condition['value'])};
    % if model.role != 'open':
// Where nothing flows, only this penalty holds the jump.
added[${v}] = DIFFUSED(HALF*c.${system.viscosity}, ${v})*reciprocal(c.spacing)*(inner[${v}] - ghost[${v}]);
    % endif
  % elif 'share' in condition:
added[${v}] = ${expression.source(condition['penalty'])}*(inner[${v}] - given[${v}]);
  % endif
% endfor
<%def name="common()">
${inherited}
% for v, condition in conditions.items():
${f"common[{v}] += {expression.source(condition['share'])}*(given[{v}] - inner[{v}]);" if 'share' in condition else ''}
% endfor
</%def>
<%def name="passed()">
% for v, condition in conditions.items():
${f"passed[{v}] = {expression.source(condition['share'])}*{expression.source(condition['capacity'])}*viscous[{v}];" if 'share' in condition else ''}
% endfor
</%def>
<%def name="viscous()">
${inherited}
% for v, condition in conditions.items():
${f'crossing[{v}] = viscous[{v}];' if ('value' in condition and model.role != 'open') or 'law' in condition else ''}
${f"crossing[{v}] = {expression.source(condition['share'])}*viscous[{v}];" if 'share' in condition else ''}
% endfor
</%def>
## A flux that falls steeply with its scalar stiffens that scalar's equation, in an element with a `side` of 0.
<%def name="slopes()">
% for v, condition in conditions.items():
  % if 'slope' in condition:
slopes[${v}] = choose(side == 0, ${expression.source(condition['slope'])}, slopes[${v}]);
  % endif
% endfor
</%def>
