## The kernels that read the solution and its gradient at chosen points.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="ops" file="/kernels/passes/operators.mako"/>
<%namespace name="face" file="/kernels/passes/faces.mako"/>
<%namespace name="first_pass" file="/kernels/passes/divergence.mako"/>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/physics.mako"/>
<%include file="/kernels/geometry.mako"/>
<% element, size = family.element, family.element.size*nvars %>

## For each listed block, the solution and then each component of its corrected gradient, laid out as solutions are.
<%call expr="loops.block_kernel('gradients', family.buffers + [Buffer('faces', 'scalar'), Buffer('solution', 'const real', size), Buffer('list', 'const int'), Buffer('copies')], ['beta', 'tau'], element.size, listed=True)">
const Constants c = load_constants(parameters);
${face.declare_slots()}
<%
  state = ops.staged('solution', nvars, element.size)
  arrays = [state, *first_pass.gradient_alone(state, 0)]
%>
EACH(point, ${element.size}) {
% for i, array in enumerate(arrays):
  GLOBAL real *const copy${i} = copies + ((size_t)entry*${len(arrays)} + ${i})*${size};
  UNROLL(v, NVARS) ${module.array(f'copy{i}', nvars, element.size).at('v', 'point')} = ${array.at('v', 'point')};
% endfor
}
</%call>

## Each item is a row of weights applied to one element; `places` holds the element's position and the row.
<%call expr="loops.item_kernel('probe', [Buffer('solution', 'const scalar'), Buffer('places', 'const int'), Buffer('rows', 'const scalar'), Buffer('values', 'scalar')], [])">
<% layout = module.array('', nvars, element.size) %>
const int position = places[2*item];
GLOBAL const scalar *const element = solution + (size_t)(position/LANES)*${element.size*nvars}*LANES + position%LANES;
GLOBAL const scalar *const row = rows + (size_t)places[2*item + 1]*${element.size};
scalar sums[NVARS] = {0};
for (int point = 0; point < ${element.size}; point++) {
  UNROLL(v, NVARS) sums[v] += row[point]*element[(${layout.field_stride}*v + ${layout.point_stride}*point)*LANES];
}
UNROLL(v, NVARS) values[(size_t)item*NVARS + v] = sums[v];
</%call>
