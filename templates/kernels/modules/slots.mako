## The kernel that fills the slots of boundaries.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%include file="/kernels/prelude.mako"/>

## An item is a vector of flux points, each with its boundary's index and its coordinates. They start at slot `option`.
<%call expr="loops.item_kernel('boundary_values')">
const Constants c = load_constants(parameters);
const real t = SPLAT(parameters[PARAMETER_TIME] + time*parameters[PARAMETER_DT]);
const real boundary = points[(size_t)item*(1 + NDIMS)];
real x[NDIMS], slot[SLOT_WIDTH] = {0};
UNROLL(j, NDIMS) x[j] = points[(size_t)item*(1 + NDIMS) + 1 + j];
% for index, given in enumerate(physics.given):
if (any_lane(boundary == ${index})) {
  % for v, value in enumerate(given):
  slot[${v}] = choose(boundary == ${index}, ${expression.source(value)}, slot[${v}]);
  % endfor
}
% endfor
store_strided(faces, option + item*LANES, 1, slot);
</%call>
