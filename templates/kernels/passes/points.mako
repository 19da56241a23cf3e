## The mathematics at one point, which the general passes and those along lines share.

## Declares gradient[v][j] at `point`, from an array for each component whose fields start at variable `first`.
<%def name="load_gradient(components, first='FIRST_VISCOUS')">
real gradient[NVARS][NDIMS] = {0};
% for j, component in enumerate(components):
UNROLL(v, NVARS - ${first}) gradient[${first} + v][${j}] = ${component.at('v')};
% endfor
</%def>

## Replaces the reference gradient with the physical one, given `metric` and one over the Jacobian in `scale`.
<%def name="map_gradient(components, scale, first='FIRST_VISCOUS')">
${load_gradient(components, first)}
UNROLL_RANGE(v, ${first}, NVARS) {
  map_gradient(metric, ${scale}, gradient[v]);
% for j, component in enumerate(components):
  ${component.at(f'v - {first}')} = gradient[v][${j}];
% endfor
}
</%def>

## What form_viscous_flux needs before the loop over the points.
<%def name="declare_viscous_directions(record='geometry')">
% if family.forms_viscous_flux and family.geometry == 'affine' and not system.varying:
real directions[NDIMS][NDIMS];
{
  real metric[NDIMS][NDIMS];
  UNROLL(d, NDIMS) UNROLL(j, NDIMS) metric[d][j] = ${family.entry('metric', 'NDIMS*d + j', record)};
  viscous_directions(metric, c.${system.viscosity}*${family.entry('inverse_jacobian', 0, record)}, directions);
}
% endif
</%def>

## Replaces the reference gradient with the viscous reference flux. A varying viscosity needs the state and the metric.
<%def name="form_viscous_flux(components)">
${load_gradient(components)}
% if system.varying:
real x[LOCALS], sources[NVARS] = {0};
point_position(geometry, point, x);
UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) map_gradient(metric, inverse_jacobian, gradient[v]);
form_stress(c, state, x, gradient, sources);
% for k, v in enumerate(family.kept_sources if module.kept else []):
${module.kept.at(k)} = sources[${v}];
% endfor
% elif family.geometry != 'affine':
real directions[NDIMS][NDIMS];
viscous_directions(metric, c.${system.viscosity}*inverse_jacobian, directions);
% endif
% for d, component in enumerate(components):
{
  real flux[NVARS] = {0};
  % if system.varying:
  UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) flux[v] = -dot(gradient[v], metric[${d}]);
  % else:
  add_viscous_flux(unit_viscosity(c), 0, gradient, directions[${d}], flux);
  % endif
  UNROLL(v, NVARS - FIRST_VISCOUS) ${component.at('v')} = flux[FIRST_VISCOUS + v];
}
% endfor
</%def>

## Sets `result` to the split form's terms outside the divergence, from the reference gradient of every variable.
<%def name="split_terms(components, result)">
real terms[NVARS] = {0}, rates[NDIMS][NVARS];
% for d, component in enumerate(components):
UNROLL(v, NVARS) rates[${d}][v] = ${component.at('v')};
add_split_terms(state, rates[${d}], metric[${d}], terms);
% endfor
% if not family.differentiates_speed:
add_expansion(c, state, ${' + '.join(f'normal_velocity(rates[{d}], metric[{d}])' for d in range(ndims))}, terms);
% endif
UNROLL(v, NVARS) ${result} = terms[v];
</%def>

## Declares flux[v], the sum of these terms along reference direction d. The viscous term may come from a gradient
## that is "scaled" by the viscosity, or be "formed" already, in `formed` or else in place of the gradient.
<%def name="reference_flux(d, terms, formed='')">
real flux[NVARS] = {0};
% for term in terms:
  % if term == 'formed':
UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) flux[v] = ${formed or f'gradient[v][{d}]'};
  % elif term in ('viscous', 'scaled'):
add_viscous_flux(${'c' if term == 'viscous' else 'unit_viscosity(c)'}, state, gradient, metric[${d}], flux);
  % else:
add_${term}_flux(c, state, metric[${d}], flux);
  % endif
% endfor
</%def>

## Leaves that flux, for a range of variables, in an array for each direction.
<%def name="reference_fluxes(arrays, terms, variables)">
% for d, array in enumerate(arrays):
{
  ${reference_flux(d, terms)}
  UNROLL(v, ${len(variables)}) ${array.at('v')} = flux[${variables.start} + v];
}
% endfor
</%def>

## From the trace `inner` and the `slot` across the face, fills `common` with the common state. It also sets `state`
## to that state, and `result` to the inviscid common flux times `scale`, where they are given.
<%def name="common_values(inner, common, result='', scale='area', state='', packed=False, start=0)">
real flux[NVARS];
${f'c.geometry = geometry, c.operators = operators, c.solution = {module.state}, c.face_point = {start} + point;' if physics.models_walls else ''}
${'packed_' if packed else ''}face_flux(${f'at_face_point(c, geometry, {start} + point, normal)' if spec.frame else 'c'}, side, beta, tau, ${inner}, slot, normal, ${common}, flux);
% if state:
UNROLL(v, NVARS) ${state} = ${common}[v];
% endif
% if result:
${f'add_inflow(geometry, operators, {module.state}, {start} + point, side, {inner}, normal, flux);' if physics.pressure_kinds else ''}
${f'remove_split_terms(c, {inner}, {common}, normal, flux);' if family.split else ''}
UNROLL(v, NVARS) ${result} = ${scale}*flux[v];
% endif
</%def>

## Declares values[v], the partial residual plus a `lift` whose field v is the v-th viscous variable's.
<%def name="complete_residual(lift, partial='stage[AT(v, point)]')">
real values[NVARS];
UNROLL(v, NVARS) values[v] = ${partial};
UNROLL(v, NVARS - FIRST_VISCOUS) values[FIRST_VISCOUS + v] += inverse_jacobian*(${lift});
</%def>

## Adds this side's share of the outward flux `viscous` to `result`, and leaves the neighbour's in `slot`.
<%def name="share_viscous(result, sign='+')">
real share[NVARS], slot[SLOT_WIDTH];
share_viscous_flux(c, side, beta, normal, viscous, share, slot);
UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) ${result} ${sign}= share[v];
</%def>
