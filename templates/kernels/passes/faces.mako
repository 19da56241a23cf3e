## The phases on an element's faces. Each flux point owns a slot in the buffer `faces`, which holds its trace until
## the neighbour has read that and replaced it with a viscous flux.
<%namespace name="ops" file="operators.mako"/>

<%def name="declare_slots()">
<% count = family.element.flux_point_count %>
const int own_slots = links[LINK_FIRST_SLOT] + block*${count}*LANES;
GLOBAL const int *const across = links + LINK_TABLE + (size_t)block*${count}*LANES;
</%def>

## Moves fields between the flux points and the quadrature of surf-flux anti-aliasing; returns the new array.
<%def name="resample(array, fields, to_quadrature)">
<%
  if not family.face_anti_alias:
      return array
  count = len(family.face_points) if to_quadrature else family.element.flux_point_count
  result, first = module.tile.new('resampled', fields, count), 0
%>
% for run in family.face_runs:
<%
  pairs = list(zip(run.element.factors, run.rules))
  if to_quadrature:
      matrices, ends = [f.interpolation(rule[0]) for f, rule in pairs], (run.faces[0].first, first)
  else:
      matrices, ends = [f.projection(rule) for f, rule in pairs], (first, run.faces[0].first)
  first += run.size*len(run.faces)
%>
${ops.transform(matrices, array.shifted(ends[0]), result.shifted(ends[1]), fields, len(run.faces))}
% endfor
<%
  module.tile.free(array)
  return result
%>
</%def>

## Under surf-flux anti-aliasing, returns the array of the values across the faces, on its quadrature.
<%def name="receive()">
<%
  if not family.face_anti_alias:
      return None
  received = module.tile.new('received', nvars, family.element.flux_point_count)
%>
EACH(point, ${family.element.flux_point_count}) {
  real slot[SLOT_WIDTH];
  load_listed(faces, across + LANES*point, slot);
  ${ops.store('slot', received, 'point', nvars)}
}
SYNC;
<% return resample(received, nvars, True) %>
</%def>

## Fills `slot` with the values across one of family.face_points, given what receive() returned.
<%def name="load_slot(received)">
${ops.load('slot', received, 'point', nvars) if received else 'load_listed(faces, across + LANES*point, slot);'}
</%def>

## Forms the common state and the inviscid common flux. Returns the arrays inner, common and flux, at family.face_points.
## `common` replaces `inner` unless both are to be kept.
<%def name="common_values(solution, with_common, with_flux, keep_inner=False)">
<%
  element, count = family.element, len(family.face_points)
  inner = module.tile.new('traces', nvars, element.flux_point_count)
%>
// Interpolate to the faces.
${ops.contract(operator.traces(element, solution, inner), nvars)}
<% inner, received = resample(inner, nvars, True), receive() %>
<%
  common = module.tile.new('common_states', nvars, count) if keep_inner else inner
  flux = module.tile.new('common_fluxes', nvars, count) if with_common and with_flux else inner
%>
// Form the common values with the neighbours.
EACH(point, ${count}) {
  ${module.prefetch('point', count)}
  real inner[NVARS], slot[SLOT_WIDTH] = {0}, normal[NDIMS], common[NVARS], flux[NVARS];
  ${ops.load('inner', inner, 'point', nvars)}
  ${load_slot(received)}
  const real area = face_normal(geometry, operators, point, normal);
  face_flux(c, face_side(geometry, point), beta, tau, inner, slot, normal, common, flux);
% if with_common:
  ${ops.store('common', common, 'point', nvars)}
% endif
% if with_flux:
  UNROLL(v, NVARS) ${flux.at('v', 'point')} = area*flux[v];
% endif
}
SYNC;
<%
  if family.face_anti_alias:
      module.tile.free(received)
  return inner, common, flux
%>
</%def>

## Writes the traces of an array in the tile, or on the host of any array, to the element's slots.
<%def name="publish_traces(solution, target, wanted='1')">
<%
  count = family.element.flux_point_count
  traces = module.tile.new('new_traces', nvars, count)
%>
// Publish the traces.
${ops.contract(operator.traces(family.element, solution, traces), nvars)}
if (${wanted}) {
  EACH(point, ${count}) {
    real state[NVARS], slot[SLOT_WIDTH] = {0};
    ${ops.load('state', traces, 'point', nvars)}
% if physics.packs_trace:
    real normal[NDIMS];
    face_normal(geometry, operators, point, normal);
    pack_trace(state, normal, slot);
% else:
    UNROLL(v, NVARS) slot[v] = state[v];
% endif
    store_strided(${target}, own_slots + point, ${count}, slot);
  }
}
</%def>
