## The phases within an element, which generator/planning/divergence.py and anti_alias.py put in order.
<%namespace name="points" file="points.mako"/>

<%def name="map_gradient(components, first)">
EACH(point, POINTS) {
  real metric[NDIMS][NDIMS];
  const real inverse_jacobian = point_metric(geometry, operators, point, metric);
  ${points.map_gradient(components, 'inverse_jacobian', first)}
}
SYNC;
</%def>

<%def name="form_viscous_flux(solution, components)">
${points.declare_viscous_directions()}
EACH(point, POINTS) {
% if system.varying:
  real state[NVARS], metric[NDIMS][NDIMS];
  const real inverse_jacobian = point_metric(geometry, operators, point, metric);
  UNROLL(v, NVARS) state[v] = ${solution.at('v')};
% endif
  ${points.form_viscous_flux(components)}
}
SYNC;
</%def>

<%def name="collocated_flux(solution, components, variables)">
// The reference flux.
EACH(point, POINTS) {
  real state[NVARS], metric[NDIMS][NDIMS];
  point_metric(geometry, operators, point, metric);
  UNROLL(v, NVARS) state[v] = ${solution.at('v')};
% if system.viscous:
  ${points.load_gradient([component[system.viscous.start:] for component in components])}
% endif
  ${points.reference_fluxes(components, family.collocated_terms, variables)}
}
SYNC;
</%def>

## `solution` holds the variables `known`, and `fluxes` get those `wanted`.
<%def name="anti_aliased_flux(solution, known, gradient, fluxes, wanted)">
EACH(point, ${len(family.volume_points)}) {
  real state[NVARS] = {0}, metric[NDIMS][NDIMS];
  volume_metric(geometry, operators, point, metric);
  UNROLL(v, ${len(known)}) state[${known.start} + v] = ${solution.at('v')};
  ${points.load_gradient(gradient) if gradient else ''}
  ${points.reference_fluxes(fluxes, family.anti_aliased_terms, wanted)}
}
SYNC;
</%def>
