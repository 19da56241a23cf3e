## The kernels that read the solution and its gradient at chosen points.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%! from generator.planning import divergence, operators %>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/geometry.mako"/>
<%include file="/kernels/physics.mako"/>

## For each listed block, the solution and then each component of its corrected gradient, laid out as solutions are.
% if spec.probe_gradients:
<%call expr="loops.block_kernel('gradients', 'listed')">
Constants c = element_constants(parameters, geometry);
DECLARE_SLOTS;
<% state = operators.staged(module, 'solution') %>
<% gradient = divergence.gradient_alone(module, state, 0) %>
EACH(point, POINTS) {
% for i, array in enumerate([state, *gradient]):
  GLOBAL real *const copy${i} = results + ((size_t)entry*(1 + NDIMS) + ${i})*VALUES;
  UNROLL(v, NVARS) copy${i}[AT(v, point)] = ${array.at('v')};
% endfor
}
</%call>
% endif

## Each item is a row of weights applied to one element; `places` holds the element's position and the row.
<%call expr="loops.item_kernel('probe')">
const int position = places[2*item];
GLOBAL const scalar *const element = solution + (size_t)(position/LANES)*VALUES*LANES + position%LANES;
GLOBAL const scalar *const row = rows + (size_t)places[2*item + 1]*POINTS;
scalar sums[NVARS] = {0};
for (int point = 0; point < POINTS; point++) {
  UNROLL(v, NVARS) sums[v] += row[point]*element[AT(v, point)*LANES];
}
UNROLL(v, NVARS) values[(size_t)item*NVARS + v] = sums[v];
</%call>
