## What the kernels of a stage need of an element, for any shape and target. lines.mako offers the same, fused.
<%namespace name="ops" file="operators.mako"/>
<%namespace name="face" file="faces.mako"/>
<%namespace name="first_pass" file="divergence.mako"/>
<%! from generator.planning.prefetch import Prefetcher %>

<%def name="_at_point()">
real metric[NDIMS][NDIMS];
const real inverse_jacobian = point_metric(geometry, operators, point, metric);
</%def>

## Calls its body with the array of the divergence, for each `point` with its inverse_jacobian.
<%def name="each_divergence(solution)">
<%
  if spec.target.is_host:
      # The loop over the faces prefetches, and each operator's but for the short ones along a prism's lines.
      factors = family.element.factors[:1] if family.element.shape == 'pri' else family.element.factors
      gradients = sum(1 if operator.symmetric_form(f) else f.dimensions for f in factors)
      prefetcher = Prefetcher(family, physics.slot_width, 1 + (3*len(factors) + gradients if system.viscous else 2*len(factors)))
      module.prefetch = prefetcher.next_loop
  result = first_pass.partial_divergence(solution)
%>
EACH(point, ${family.element.size}) {
  ${_at_point()}
  ${prefetcher.last_loop('point', family.element.size) if spec.target.is_host else ''}
  ${caller.body(result)}
}
</%def>

## Calls its body with an array that it may overwrite, for each `point` with its inverse_jacobian and lifted[v], the
## lift of the array `received`.
<%def name="each_lift(received)">
<%
  first = system.viscous.start
  result = module.tile.new('result', nvars, family.element.size)
  ops.contract(operator.divergence(family.element, [], received, result[first:]), nvars - first)
  module.tile.free(received)
%>
EACH(point, ${family.element.size}) {
  ${_at_point()}
  real lifted[NVARS];
  UNROLL_RANGE(v, ${first}, NVARS) lifted[v] = ${result.at('v', 'point')};
  ${caller.body(result)}
}
</%def>

<%def name="publish_traces(solution, target, wanted='1')">
${face.publish_traces(solution, target, wanted)}
</%def>
