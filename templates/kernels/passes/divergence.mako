## The first pass for any shape: from the solution and the neighbours' traces to the reference divergence of the flux,
## which lacks only the neighbours' share of the viscous flux.
<%namespace name="ops" file="operators.mako"/>
<%namespace name="face" file="faces.mako"/>
<%namespace name="anti_alias" file="anti_alias.mako"/>
<%namespace name="slices" file="slices.mako"/>

## The viscous flux through the faces, from `sampled`: either that flux itself or the gradient's components.
<%def name="_exchange_viscous(sampled, inner, common, flux)">
<%
  first, count = system.viscous.start, family.element.flux_point_count
  outgoing = module.tile.new('outgoing', nvars, len(family.face_points)) if family.face_anti_alias else None
%>
// Add this side's share of the viscous flux, and give it to the neighbours.
EACH(point, ${len(family.face_points)}) {
  const real side = face_side(geometry, point);
  real viscous[NVARS] = {0}, own[NVARS], slot[SLOT_WIDTH], normal[NDIMS];
  const real area = face_normal(geometry, operators, point, normal);
% if len(sampled) == 1:
  UNROLL(v, NVARS - ${first}) viscous[${first} + v] = ${sampled[0].at('v', 'point')};
% else:
  real inner[NVARS] = {0}, common[NVARS] = {0};
  ${ops.load_gradient(sampled, first)}
  % if not system.linear_viscosity:
  ${ops.load('inner', inner, 'point', nvars)}
  ${ops.load('common', common, 'point', nvars)}
  % endif
  face_viscous_flux(c, side, inner, common, gradient, normal, viscous);
  UNROLL_RANGE(v, ${first}, NVARS) viscous[v] *= area;
% endif
  share_viscous_flux(side, beta, normal, viscous, own, slot);
  UNROLL_RANGE(v, ${first}, NVARS) ${flux.at('v', 'point')} += own[v];
% if outgoing:
  ${ops.store('slot', outgoing, 'point', nvars)}
% else:
  send_viscous_flux(faces, links, across + LANES*point, own_slots + point, ${count}, side, slot);
% endif
}
SYNC;
<% module.tile.free(*sampled) %>
% if outgoing:
<% projected = face.resample(outgoing, nvars, False) %>
EACH(point, ${count}) {
  real slot[SLOT_WIDTH] = {0};
  ${ops.load('slot', projected, 'point', nvars)}
  send_viscous_flux(faces, links, across + LANES*point, own_slots + point, ${count}, SPLAT(SIDE_BOUNDARY), slot);
}
SYNC;
<% module.tile.free(projected) %>
% endif
</%def>

## Leaves the physical gradient in `components`, or, where `as_flux`, the viscous reference flux.
<%def name="_corrected_gradient(solution, common, components, first, as_flux=False)">
<% element = family.element %>
// The corrected gradient.
${ops.contract(operator.gradient(element, solution[first:], common[first:], components), nvars - first)}
% if as_flux:
real directions[NDIMS][NDIMS];
viscous_directions(geometry, c.nu, directions);
% endif
EACH(point, ${element.size}) {
% if as_flux:
  ${ops.affine_viscous_flux(components)}
% else:
  real metric[NDIMS][NDIMS];
  const real inverse_jacobian = point_metric(geometry, operators, point, metric);
  ${ops.load_gradient(components, first)}
  UNROLL_RANGE(v, ${first}, NVARS) map_gradient(metric, inverse_jacobian, gradient[v]);
  % for d, component in enumerate(components):
  UNROLL(v, NVARS - ${first}) ${component.at('v', 'point')} = gradient[${first} + v][${d}];
  % endfor
% endif
}
SYNC;
</%def>

## Returns the components of the physical gradient of the variables from `first`, outside a stage.
<%def name="gradient_alone(solution, first)">
<%
  common = face.resample(face.common_values(solution, True, False)[1], nvars, False)
  components = [module.tile.new('components', nvars - first, family.element.size) for _ in range(ndims)]
  _corrected_gradient(solution, common, components, first)
  module.tile.free(common)
  return components
%>
</%def>

## Fills components[d] with the gradient, or with the viscous flux where `as_flux`, and returns the face fluxes.
<%def name="_viscous_part(solution, components, as_flux)">
<%
  element, tile, first = family.element, module.tile, system.viscous.start
  fields, count = nvars - first, element.flux_point_count
  inner, common, flux = face.common_values(solution, True, True, keep_inner=not system.linear_viscosity)
  kept = common
  if family.face_anti_alias and not system.linear_viscosity:
      kept = tile.new('kept', nvars, len(family.face_points))
%>
% if kept is not common:
EACH2(point, ${len(family.face_points)}, v, NVARS) ${kept.at('v', 'point')} = ${common.at('v', 'point')};
% endif
<%
  common = face.resample(common, nvars, False)
  components += [tile.new('components', nvars, element.size) for _ in range(ndims)]
  parts = [component[first:] for component in components]
  _corrected_gradient(solution, common, parts, first, as_flux)
  if system.linear_viscosity or family.face_anti_alias:
      tile.free(common)
  traces = operator.normal_traces if as_flux else operator.traces
  sources, sampled = [parts] if as_flux else parts, []
  # Arrays that are to be resampled go one at a time, which keeps the tile small.
  for batch in [[source] for source in sources] if family.face_anti_alias else [sources]:
      targets = [tile.new('face_gradients', fields, count) for _ in batch]
      ops.contract([c for source, target in zip(batch, targets) for c in traces(element, source, target)], fields)
      sampled += [face.resample(array, fields, True) for array in targets]
  _exchange_viscous(sampled, inner, kept, flux)
  tile.free(inner, kept)
  return flux
%>
</%def>

## Returns the array of the divergence.
<%def name="partial_divergence(solution)">
<%
  element, tile, components = family.element, module.tile, []
  # Anti-aliasing takes the nonlinear flux, and the rest too unless collocation is exact for it.
  aliased = not family.volume_rules
  collocated = aliased or (family.collocation_is_exact and system.linear_viscosity)
  if slices.needed():
      return slices.divergence(solution, collocated)
  # A constant metric commutes with interpolation, so one component of the viscous flux replaces a face's gradient.
  as_flux = family.geometry == 'affine' and system.linear_viscosity
  if system.viscous:
      flux = _viscous_part(solution, components, as_flux)
  else:
      flux = face.common_values(solution, False, True)[2]
      components = [tile.new('components', nvars, element.size) for _ in range(ndims*collocated)]
  flux = face.resample(flux, nvars, False)
  first = system.viscous.start
%>
% if collocated:
// The reference flux.
EACH(point, ${element.size}) {
  real state[NVARS], metric[NDIMS][NDIMS];
  point_metric(geometry, operators, point, metric);
  ${ops.load('state', solution, 'point', nvars)}
  ${ops.load_gradient([component[first:] for component in components], first) if system.viscous else ''}
  % for d, component in enumerate(components):
  {
    real flux[NVARS] = {0};
    % if system.viscous and as_flux:
    UNROLL_RANGE(v, ${first}, NVARS) flux[v] = gradient[v][${d}];
    % elif system.viscous:
    add_viscous_flux(c, state, gradient, metric[${d}], flux);
    % endif
    ${f'add_convective_flux(c, state, metric[{d}], flux);' if aliased else ''}
    add_linear_flux(c, state, metric[${d}], flux);
    ${ops.store('flux', component, 'point', nvars)}
  }
  % endfor
}
SYNC;
% endif
// Its divergence.
<%
  result = tile.new('divergence', nvars, element.size)
  ops.contract(operator.divergence(element, components if collocated else [], flux, result), nvars)
  tile.free(flux)
  if collocated:
      tile.free(*components)
  if not aliased:
      anti_alias.add_divergence(solution, None if collocated else components, result)
  return result
%>
</%def>
