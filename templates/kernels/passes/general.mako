## What the kernels of a stage need of an element, for any shape and target. lines.mako offers the same, fused.
<%namespace name="points" file="points.mako"/>
<%namespace name="slots" file="slots.mako"/>
<%! from generator.planning import divergence, faces, operators %>

## Starts a kernel that only publishes traces.
<%def name="begin_traces()"></%def>

## Calls its body with the arrays of the state and of the divergence, for each `point` with its inverse_jacobian.
<%def name="each_divergence(source)">
<% solution = operators.staged(module, source) %>
<% result = module.tile.spare = divergence.partial_divergence(module, solution) %>
EACH(point, POINTS) {
  real metric[NDIMS][NDIMS];
  const real inverse_jacobian = point_metric(geometry, operators, point, metric);
  ${module.prefetcher.last_loop('point', element.size) if module.prefetcher else ''}
  ${caller.body(solution, result)}
}
<% module.tile.free(solution) %>
</%def>

## Calls its body for each `point`, with values[v]: the partial residual, and the lift of the neighbours' viscous flux.
<%def name="each_residual()">
<% received = module.tile.new('received', len(system.viscous), element.flux_point_count) %>
${slots.receive_viscous(received)}
<% result = module.tile.spare = divergence.weak_divergence(module, [], received, system.viscous.start) %>
EACH(point, POINTS) {
  real metric[NDIMS][NDIMS];
  const real inverse_jacobian = point_metric(geometry, operators, point, metric);
  ${points.complete_residual(result[system.viscous.start:].at('v'))}
  ${caller.body()}
}
</%def>

## Writes the traces of an array in the tile, or on the host of any array, to the element's slots in `target`.
<%def name="publish_traces(solution, target, wanted='1')">
<% traces = faces.traces(module, solution, nvars) %>
<%call expr="slots.publishing(target, wanted)">
  EACH(point, FLUX_POINTS) {
    real state[NVARS], normal[NDIMS];
    UNROLL(v, NVARS) state[v] = ${traces.at('v')};
    ${'face_normal(geometry, operators, point, normal);' if physics.packs_trace else ''}
    ${slots.publish_trace('state', target)}
  }
</%call>
</%def>
