## The kernel that reads the common flux through the boundaries, as a stage forms it.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="face" file="/kernels/passes/faces.mako"/>
<%namespace name="points" file="/kernels/passes/points.mako"/>
<%! from generator.planning.sampling import on_faces %>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/geometry.mako"/>
<%include file="/kernels/physics.mako"/>
enum { FLOW = 3*NDIMS, CARRIER, OTHERS, LEVELS = OTHERS + NPRIMARY - 1 - NDIMS, FIELDS = 2*LEVELS - OTHERS };
#define RESULT(field) result[INDEX(field, FIELDS, point, FACE_POINTS)]

## For each listed block and face point, times its share of the area: the normal, the forces of pressure and of
## viscosity, and the members of AcfCrossing.
<%call expr="loops.block_kernel('tractions', 'listed')">
Constants c = element_constants(parameters, geometry);
DECLARE_SLOTS;
<% gradient, traces, outer = on_faces(module) %>
GLOBAL real *const result = results + (size_t)entry*(FIELDS*FACE_POINTS);
EACH(point, FACE_POINTS) {
  ${face.at_face_point(traces, outer)}
  ${points.common_values('inner', 'common')}
  ${'c = at_face_point(c, geometry, point, normal);' if spec.frame else ''}
  real friction[NVARS] = {0};
% if system.viscous:
  real viscous[NVARS] = {0};
  % if system.varying:
  UNROLL(v, NVARS - FIRST_VISCOUS) viscous[FIRST_VISCOUS + v] = ${gradient[0].at('v')}/area;
  % else:
  ${points.load_gradient(gradient)}
  face_viscous_flux(c, side, inner, common, gradient, normal, viscous);
  % endif
  cross_boundaries(c, side, normal, viscous, friction);
% endif
  area *= operators[${module.table(family.face_weights)} + point];
  // The first variable's flux, over what a unit of speed would give it, is a flow whatever the system.
  real unit[NVARS], capacity[NVARS];
  UNROLL(v, NVARS) unit[v] = common[v];
  UNROLL(i, NDIMS) unit[1 + i] = normal[i];
  inviscid_flux(c, unit, normal, capacity);
  RESULT(FLOW) = area*(flux[0] + friction[0]${' - c.zeta*c.sweep' if spec.frame else ''})/capacity[0];
  UNROLL_RANGE(v, 1 + NDIMS, NPRIMARY) RESULT(OTHERS + v - 1 - NDIMS) = area*(flux[v] + friction[v]);
  UNROLL_RANGE(v, 1 + NDIMS, NPRIMARY) RESULT(LEVELS + v - 1 - NDIMS) = common[v];
% if physics.models_walls and system.scalars:
  FacePoint at = {0};
  at.side = side;
  UNROLL(v, NVARS) at.inner[v] = inner[v];
  UNROLL(v, SLOT_WIDTH) at.slot[v] = slot[v];
  UNROLL(j, NDIMS) at.normal[j] = normal[j];
  apply_boundaries(c, &at);
  UNROLL(s, SCALARS) RESULT(LEVELS + FIRST_SCALAR + s - 1 - NDIMS) = at.upstream[s];
% endif
% if system.scalars:
  // A scalar's flux falls with its level at the speed that carries it. A distant level keeps that speed's digits.
  Constants distant = c;
  distant.levels[FIRST_SCALAR] = SPLAT(NUMBER(1e18));
  real lowered[NVARS];
  face_flux(distant, side, beta, tau, inner, slot, normal, unit, lowered);
  RESULT(CARRIER) = area*(flux[FIRST_SCALAR] - lowered[FIRST_SCALAR])/distant.levels[FIRST_SCALAR];
% else:
  RESULT(CARRIER) = ZERO;
% endif
  // The momentum that fluid carries through a porous wall is no force on it.
  UNROLL(i, NDIMS) flux[1 + i] -= (normal_velocity(common, normal) - SWEEP)*common[1 + i];
% if system.auxiliary:
  real packed[NVARS], viscous[NVARS] = {0};
  pack_trace(inner, normal, packed);
  UNROLL(i, NDIMS) viscous[1 + i] = -c.${system.viscosity}*packed[NPRIMARY + i];
  cross_boundaries(c, side, normal, viscous, friction);
  UNROLL(i, NDIMS) flux[1 + i] -= friction[1 + i];
% endif
  // What the Riemann solver and the penalty add along the wall is part of its shear.
  const real pressure = dot(flux + 1, normal);
  UNROLL(i, NDIMS) {
    RESULT(i) = area*normal[i];
    RESULT(NDIMS + i) = area*pressure*normal[i];
    RESULT(2*NDIMS + i) = area*(friction[1 + i] + flux[1 + i] - pressure*normal[i]);
  }
}
</%call>
