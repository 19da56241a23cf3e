## The kernel that reads the common flux of momentum through the boundaries, as a stage forms it.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="ops" file="/kernels/passes/operators.mako"/>
<%namespace name="face" file="/kernels/passes/faces.mako"/>
<%namespace name="first_pass" file="/kernels/passes/divergence.mako"/>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/physics.mako"/>
<%include file="/kernels/geometry.mako"/>
<%
  element, count = family.element, len(family.face_points)
  buffers = [Buffer('faces', 'scalar'), Buffer('solution', 'const real', element.size*nvars), Buffer('list', 'const int'), Buffer('results')]
%>

<%def name="_on_faces(array, fields)">
<%
  traces = module.tile.new('face_values', fields, family.element.flux_point_count)
  ops.contract(operator.traces(family.element, array, traces), fields)
  module.tile.free(array)
  return face.resample(traces, fields, True)
%>
</%def>

## For each listed block and face point: its normal, and the forces of pressure and of viscosity, each times its share of the area.
<%call expr="loops.block_kernel('tractions', family.buffers + buffers, ['beta', 'tau'], element.size, listed=True)">
const Constants c = load_constants(parameters);
${face.declare_slots()}
<%
  state, first = ops.staged('solution', nvars, element.size), system.viscous.start
  sampled = [_on_faces(part, nvars - first) for part in first_pass.gradient_alone(state, first)] if system.viscous else []
  inner, received = _on_faces(state, nvars), face.receive()
  result = module.array('result', 3*ndims, count)
%>
GLOBAL real *const result = results + (size_t)entry*${3*ndims*count};
EACH(point, ${count}) {
  real inner[NVARS], slot[SLOT_WIDTH] = {0}, normal[NDIMS], common[NVARS], flux[NVARS], friction[NVARS] = {0};
  ${ops.load('inner', inner, 'point', nvars)}
  ${face.load_slot(received)}
  const real side = face_side(geometry, point);
  const real area = face_normal(geometry, operators, point, normal)*operators[${module.table(family.face_weights)} + point];
  face_flux(c, side, beta, tau, inner, slot, normal, common, flux);
% if system.viscous:
  real viscous[NVARS];
  ${ops.load_gradient(sampled, first)}
  face_viscous_flux(c, side, inner, common, gradient, normal, viscous);
  cross_boundaries(side, normal, viscous, friction);
% endif
  // The momentum that fluid carries through a porous wall is no force on it.
  UNROLL(i, NDIMS) flux[1 + i] -= normal_velocity(common, normal)*common[1 + i];
% if system.auxiliary:
  real packed[NVARS], viscous[NVARS] = {0};
  pack_trace(inner, normal, packed);
  UNROLL(i, NDIMS) viscous[1 + i] = -c.nu*packed[${system.primary} + i];
  cross_boundaries(side, normal, viscous, friction);
  UNROLL(i, NDIMS) flux[1 + i] -= friction[1 + i];
% endif
  // What the Riemann solver and the penalty add along the wall is part of its shear.
  const real pressure = dot(flux + 1, normal);
  UNROLL(i, NDIMS) {
    ${result.at('i', 'point')} = area*normal[i];
    ${result[ndims:].at('i', 'point')} = area*pressure*normal[i];
    ${result[2*ndims:].at('i', 'point')} = area*(friction[1 + i] + flux[1 + i] - pressure*normal[i]);
  }
}
</%call>
