## A no-slp-wall with wall-model = true. No case names it. The fluid slips along it, and its fluxes follow from a sample of
## the element, by the law of templates/kernels/terms/wall_model.mako.
<%!
  from generator.models import Boundary, Key
  model = Boundary('a wall whose stress follows from the law of the wall', [], 'wall', [Key(v, '0') for v in 'uvw'], penalty=False)
%>
const real through = dot(inner + 1, normal) - dot(given, normal);
UNROLL(i, NDIMS) ghost[1 + i] -= 2*through*normal[i];

real sample[NVARS], x[LOCALS], state[NVARS + 2], slip[NVARS] = {0}, jumps[NVARS] = {0};
const real closeness = sample_element(c, sample, x), nu = c.${system.viscosity};
const real height = inverse_sqrt(closeness), laminar = nu*height*closeness;
UNROLL(v, NVARS) state[v] = sample[v];
UNROLL(i, NDIMS) state[1 + i] = given[i], slip[1 + i] = sample[1 + i] - given[i];
const real across = dot(slip + 1, normal);
UNROLL(i, NDIMS) slip[1 + i] -= across*normal[i];
% if swirl:
state[3] = ghost[3] = ${expression.source(by_law[3]['value'])}, slip[3] = sample[3] - state[3];
% endif
const real square = (dot(slip + 1, slip + 1)${' + slip[3]*slip[3]' if swirl else ''})*reciprocal(closeness*nu*nu);
const real ratio = stress_ratio(c, square), wall_units = sqrt(sqrt(square)*ratio), share = ratio*law_of_jump(c, wall_units, ONE, ONE);
UNROLL_RANGE(v, 1, FIRST_SCALAR + ${int(swirl)}) added[v] = laminar*ratio*slip[v], jumps[v] = share*slip[v];
state[NVARS] = wall_units*laminar, state[NVARS + 1] = height;
% for v, condition in conditions.items():
  % if 'law' in condition:
ghost[${v}] = ${expression.source(condition['law'])}, jumps[${v}] = inner[${v}] - ghost[${v}];
added[${v}] = (state[NVARS] + laminar)*jumps[${v}];
  % endif
% endfor
% for v, condition in list(by_law.items())[swirl:]:
<% scalar = system.scalars[v] %>
{
  const real molecular = ${f'c.ratios[{v}]' if scalar.diffusivity is None else f'{expression.source(scalar.diffusivity)}/nu'} + NUMBER(1e-12);
  const real turbulent = ${expression.source(scalar.eddy_share)};
  const real conductance = laminar/law_of_sample(c, wall_units, molecular, turbulent);
  % if 'value' in condition:
  state[${v}] = ${expression.source(condition['value'])};
  added[${v}] = conductance*(sample[${v}] - state[${v}]);
  % else:
  // Newton's method finds the wall's value, at which the layer carries the given flux.
  for (int step = 0; step < ${8 if 'slope' in condition else 1}; step++) {
    const real value = state[${v}], flux = ${expression.source(condition['flux'])};
    const real move = (sizeof(scalar) == 8 ? NUMBER(1e-6) : NUMBER(1e-3))*(fabs(value) + fabs(flux)/conductance) + NUMBER(1e-20);
    state[${v}] += move;
    const real slope = fmax((flux - ${expression.source(condition['flux'])})/move, ZERO);
    state[${v}] = value + (flux - conductance*(value - sample[${v}]))/(conductance + slope);
  }
  added[${v}] = -${expression.source(condition['flux'])};
  % endif
  ghost[${v}] = state[${v}], jumps[${v}] = added[${v}]/laminar*law_of_jump(c, wall_units, molecular, turbulent);
}
% endfor
<%def name="common()">
UNROLL(i, NDIMS) common[1 + i] = inner[1 + i] - through*normal[i] - jumps[1 + i];
% for v in [*by_law, *(v for v, condition in conditions.items() if 'law' in condition)]:
common[${v}] = inner[${v}] - jumps[${v}];
% endfor
</%def>
<%def name="viscous()">
UNROLL(i, NDIMS) crossing[1 + i] = dot(viscous + 1, normal)*normal[i];
</%def>
