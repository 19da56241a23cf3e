## The pass of a system without gradients, for a tile that a GPU cannot hold whole: a few faces at a time, and then a
## few fields at a time.
<%namespace name="ops" file="operators.mako"/>
<%namespace name="face" file="faces.mako"/>
<%namespace name="anti_alias" file="anti_alias.mako"/>

## Replaces the traces of `count` faces with their anti-aliased common flux. `start` is their first of family.face_points.
<%def name="_common_flux(traces, run, first_face, count, start)">
<%
  tile, pairs = module.tile, list(zip(run.element.factors, run.rules))
  interpolation = [f.interpolation(rule[0]) for f, rule in pairs]
  own = traces.shifted(first_face.first)
  received = tile.new('received', nvars, count*run.element.size)
%>
// The common flux of ${count} of the faces.
EACH(point, ${count*run.element.size}) {
  real slot[SLOT_WIDTH];
  load_listed(faces, across + ${first_face.first} + point, slot);
  ${ops.store('slot', received, 'point', nvars)}
}
SYNC;
<%
  outer = tile.new('outer_states', nvars, count*run.size)
  ops.transform(interpolation, received, outer, nvars, count)
  tile.free(received)
  inner = tile.new('inner_states', nvars, count*run.size)
  ops.transform(interpolation, own, inner, nvars, count)
%>
EACH(point, ${count*run.size}) {
  real inner[NVARS], slot[SLOT_WIDTH] = {0}, normal[NDIMS], common[NVARS], flux[NVARS];
  ${ops.load('inner', inner, 'point', nvars)}
  ${ops.load('slot', outer, 'point', nvars)}
  const real area = face_normal(geometry, operators, ${start} + point, normal);
  face_flux(c, face_side(geometry, ${start} + point), beta, tau, inner, slot, normal, common, flux);
  UNROLL(v, NVARS) ${inner.at('v', 'point')} = area*flux[v];
}
SYNC;
<%
  tile.free(outer)
  ops.transform([f.projection(rule) for f, rule in pairs], inner, own, nvars, count)
  tile.free(inner)
%>
</%def>

## Returns the array of the common flux at the flux points.
<%def name="_face_flux(solution)">
<%
  if not family.face_anti_alias:
      return face.common_values(solution, False, True)[2]
  traces, start = module.tile.new('traces', nvars, family.element.flux_point_count), 0
  ops.contract(operator.traces(family.element, solution, traces), nvars)
  for run in family.face_runs:
      for first, count in module.slices(len(run.faces), 3*nvars*run.size):
          _common_flux(traces, run, run.faces[first], count, start)
          start += count*run.size
  return traces
%>
</%def>

## Adds the divergence of the flux at the solution points: the whole flux, or else only its linear part.
<%def name="_add_collocated(solution, target, whole)">
<% element = family.element %>
% for start, width in module.slices(nvars, ndims*element.size):
<% components = [module.tile.new('components', width, element.size) for _ in range(ndims)] %>
// The reference flux of variables ${start} to ${start + width - 1}, and its divergence.
EACH(point, ${element.size}) {
  real state[NVARS], metric[NDIMS][NDIMS];
  point_metric(geometry, operators, point, metric);
  ${ops.load('state', solution, 'point', nvars)}
  % for d, component in enumerate(components):
  {
    real flux[NVARS] = {0};
    ${f'add_convective_flux(c, state, metric[{d}], flux);' if whole else ''}
    add_linear_flux(c, state, metric[${d}], flux);
    UNROLL(v, ${width}) ${component.at('v', 'point')} = flux[${start} + v];
  }
  % endfor
}
SYNC;
<%
  terms = [list(zip(f.weak_derivatives, components[element.directions(axis).start:])) for axis, f in enumerate(element.factors)]
  ops.contract([operator.along(element.extents, axis, term, target[start:], True) for axis, term in enumerate(terms)], width)
  module.tile.free(*components)
%>
% endfor
</%def>

## Whether the arrays of the unsliced pass would overflow the tile.
<%def name="needed()">
<%
  size, flux_points = family.element.size, family.element.flux_point_count
  on_faces = 3*len(family.face_points) + flux_points if family.face_anti_alias else 0
  return not system.viscous and nvars*max((ndims + 1)*size + flux_points, on_faces) > module.tile.room
%>
</%def>

## Returns the array of the divergence.
<%def name="divergence(solution, collocated)">
<%
  flux = _face_flux(solution)
  result = module.tile.new('divergence', nvars, family.element.size)
  ops.contract(operator.divergence(family.element, [], flux, result), nvars)
  module.tile.free(flux)
  if collocated:
      _add_collocated(solution, result, not family.volume_rules)
  if family.volume_rules:
      anti_alias.add_divergence(solution, None if collocated else [], result)
  return result
%>
</%def>
