## Flux anti-aliasing: the flux is formed on a quadrature, and projected and differentiated one factor at a time.
<%namespace name="ops" file="operators.mako"/>
<%! from math import prod %>

## target += the divergence of the projected flux. The terms that are already differentiated share one array.
<%def name="_project(pending, target, fields)">
<%
  element, tile = family.element, module.tile
  extents, done = [len(weights) for _, weights in family.volume_rules], None
%>
% for axis, (factor, rule) in reversed(list(enumerate(zip(element.factors, family.volume_rules)))):
<%
  projection, span = factor.projection(rule), element.directions(axis)
  extents[axis] = factor.size
  terms = [(derivative @ projection, pending[d]) for d, derivative in zip(span, factor.weak_derivatives)]
  terms += [(projection, done)] if done else []
  summed = tile.new('differentiated', fields, prod(extents)) if axis else target
  ops.contract([operator.along(extents, axis, terms, summed, add=not axis)], fields)
  tile.free(done, *pending[span.start:])
  done, pending = summed, pending[:span.start]
  for d, array in enumerate(pending):
      pending[d] = tile.new('projected', fields, prod(extents))
      ops.contract([operator.along(extents, axis, [(projection, array)], pending[d])], fields)
      tile.free(array)
%>
% endfor
</%def>

## Adds the divergence of the nonlinear flux or, given the gradient's components (none if inviscid), of the whole flux.
<%def name="add_divergence(solution, components, target)">
<%
  tile, count = module.tile, len(family.volume_points)
  whole = components is not None
  variables = range(nvars) if whole else system.convected
  first = system.viscous.start
  matrices = [f.interpolation(rule[0]) for f, rule in zip(family.element.factors, family.volume_rules)]

  def interpolated(array, fields):
      result = tile.new('interpolated', fields, count)
      for start, width in module.slices(fields, 2*count):
          ops.transform(matrices, array[start:], result[start:], width)
      return result
%>
// Anti-aliasing.
<%
  state = interpolated(solution[variables.start:], len(variables))
  gradient = []
  for component in components or []:
      gradient.append(interpolated(component[first:], nvars - first))
      tile.free(component)
%>
% for start, width in module.slices(len(variables), (ndims + 1)*count):
<% fluxes = [tile.new('fluxes', width, count) for _ in range(ndims)] %>
EACH(point, ${count}) {
  real state[NVARS] = {0}, metric[NDIMS][NDIMS];
  volume_metric(geometry, operators, point, metric);
  UNROLL(v, ${len(variables)}) state[${variables.start} + v] = ${state.at('v', 'point')};
  ${ops.load_gradient(gradient, first) if gradient else ''}
  % for d, array in enumerate(fluxes):
  {
    real flux[NVARS] = {0};
    add_convective_flux(c, state, metric[${d}], flux);
    ${f'add_linear_flux(c, state, metric[{d}], flux);' if whole else ''}
    ${f'add_viscous_flux(c, state, gradient, metric[{d}], flux);' if gradient else ''}
    UNROLL(v, ${width}) ${array.at('v', 'point')} = flux[${variables.start + start} + v];
  }
  % endfor
}
SYNC;
${_project(fluxes, target[variables.start + start:], width)}
% endfor
<% tile.free(state, *gradient) %>
</%def>
