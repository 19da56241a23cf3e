## The metric terms of a family's geometry class. metric[d] is the Jacobian's determinant times the gradient of
## reference coordinate d, so a flux along it is a reference flux.
// Of a solution point, if a formula of the case needs it. The named fields follow.
INLINE void point_position(GLOBAL const real *geometry, int point, real *x) {
  UNROLL(j, NDIMS) x[j] = ${family.position};
% if spec.volume_fields:
  UNROLL(k, LOCALS - NDIMS) x[NDIMS + k] = ${family.named_fields.at('k')};
% endif
}

INLINE Constants element_constants(GLOBAL const scalar *parameters, GLOBAL const real *geometry) {
  Constants c = load_constants(parameters);
  ${'c.spacing = geometry[RECORD_SPACING];' if family.record['positions'] > family.record['spacing'] else ''}
% if spec.fluid:
  real x[LOCALS];
  point_position(geometry, 0, x);
  c.fluid = ${expression.source(spec.fluid)};
  % for v, scalar in system.scalars.items():
  c.ratios[${v}] = ${expression.source(scalar.ratio)};
  % endfor
% endif
  return c;
}
% if spec.frame:
<%include file="terms/frame.mako"/>
% endif

% if family.geometry == 'straight':
INLINE void metric_from_tangents(real tangent[][NDIMS], real metric[][NDIMS]) {
  % if ndims == 2:
  UNROLL(d, 2) UNROLL(j, 2) metric[d][j] = d == j ? tangent[1 - d][1 - j] : -tangent[1 - d][1 - j];
  % else:
  UNROLL(d, 3) UNROLL(j, 3) metric[d][j] = tangent[(d + 1)%3][(j + 1)%3]*tangent[(d + 2)%3][(j + 2)%3]
    - tangent[(d + 1)%3][(j + 2)%3]*tangent[(d + 2)%3][(j + 1)%3];
  % endif
}

// Returns the Jacobian's determinant.
INLINE real straight_metric(GLOBAL const real *geometry, GLOBAL const scalar *at, real metric[][NDIMS]) {
  real tangent[NDIMS][NDIMS];
  UNROLL(j, NDIMS) {
  % for d in range(ndims):
    tangent[${d}][j] = ${family.map_derivative([d], {a: f'at[{a}]' for a in range(ndims)})};
  % endfor
  }
  metric_from_tangents(tangent, metric);
  return dot(tangent[0], metric[0]);
}
% endif

% if family.geometry != 'straight' or family.keeps_jacobians:
INLINE real stored_inverse_jacobian(GLOBAL const real *geometry, int point) {
  return ${family.entry('inverse_jacobian')};
}
% endif

// At a solution point. Returns one over the Jacobian's determinant.
INLINE real point_metric(GLOBAL const real *geometry, GLOBAL const scalar *operators, int point, real metric[][NDIMS]) {
% if family.geometry == 'straight':
  GLOBAL const scalar *at = operators + ${module.table(element.points)} + NDIMS*point;
  const real jacobian = straight_metric(geometry, at, metric);
  return ${'stored_inverse_jacobian(geometry, point)' if family.keeps_jacobians else 'reciprocal(jacobian)'};
% else:
  UNROLL(d, NDIMS) UNROLL(j, NDIMS) metric[d][j] = ${family.entry('metric', 'NDIMS*d + j')};
  return stored_inverse_jacobian(geometry, point);
% endif
}

% if family.volume_rules:
// At a point of the anti-aliasing quadrature.
INLINE void volume_metric(GLOBAL const real *geometry, GLOBAL const scalar *operators, int point,
                          real metric[][NDIMS]) {
  % if family.geometry == 'straight':
  straight_metric(geometry, operators + ${module.table(family.volume_points)} + NDIMS*point, metric);
  % else:
  UNROLL(d, NDIMS) UNROLL(j, NDIMS) metric[d][j] = ${family.entry('volume_metric', 'NDIMS*d + j')};
  % endif
}
% endif

// The outward unit normal where a common flux is formed. Returns the ratio of physical to reference area.
INLINE real normal_of_face(GLOBAL const real *geometry, GLOBAL const scalar *operators, int face, int point,
                           real *normal) {
% if family.geometry == 'straight':
  GLOBAL const scalar *at = operators + ${module.table(family.face_points)} + 2*NDIMS*point;
  real metric[NDIMS][NDIMS];
  straight_metric(geometry, at, metric);
  UNROLL(j, NDIMS) normal[j] = ${' + '.join(f'at[NDIMS + {d}]*metric[{d}][j]' for d in range(ndims))};
  const real square = dot(normal, normal), scale = inverse_sqrt(square);
  UNROLL(j, NDIMS) normal[j] *= scale;
  return square*scale;
% else:
  UNROLL(j, NDIMS) normal[j] = ${family.entry('normals', 'j')};
  return ${family.entry('normals', ndims)};
% endif
}

INLINE real face_normal(GLOBAL const real *geometry, GLOBAL const scalar *operators, int point, real *normal) {
  return normal_of_face(geometry, operators, ${family.face_of('point')}, point, normal);
}

INLINE real face_side(GLOBAL const real *geometry, int point) {
  return geometry[RECORD_SIDES + ${family.face_of('point')}];
}

% if family.forms_viscous_flux:
// The directions along which a reference gradient gives the viscous reference flux, with no mapping of its own.
INLINE void viscous_directions(real metric[][NDIMS], real scale, real directions[][NDIMS]) {
  UNROLL(d, NDIMS) UNROLL(e, d + 1) directions[d][e] = directions[e][d] = scale*dot(metric[d], metric[e]);
}
% endif

// Turns a reference gradient into the physical one.
INLINE void map_gradient(real metric[][NDIMS], real inverse_jacobian, real *gradient) {
  real mapped[NDIMS];
  UNROLL(j, NDIMS)
    mapped[j] = inverse_jacobian*(${' + '.join(f'metric[{d}][j]*gradient[{d}]' for d in range(ndims))});
  UNROLL(j, NDIMS) gradient[j] = mapped[j];
}

% if family.straightens_inflow:
// The mean speed at which fluid enters by a boundary of given pressure that the element touches, and its direction.
INLINE real touching_inflow(GLOBAL const scalar *parameters, GLOBAL const real *geometry, real *direction) {
  real inflow = ZERO;
  UNROLL(j, NDIMS) direction[j] = ZERO;
  for (int outlet = 0; outlet < ${len(spec.outlets)}; outlet++) {
    GLOBAL const scalar *const measures = parameters + PARAMETER_CONSTANTS + ${spec.outlet_parameters} + outlet*MEASURE_COUNT;
    const real share = choose(geometry[RECORD_STIFFNESS + OPENING] == (scalar)(outlet + 1), ONE, ZERO);
    inflow += share*measures[MEASURE_INFLOW];
    UNROLL(j, NDIMS) direction[j] += share*measures[MEASURE_STREAM + j];
  }
  const real scale = choose(dot(direction, direction) > 0, inverse_sqrt(dot(direction, direction)), ZERO);
  UNROLL(j, NDIMS) direction[j] *= scale;
  return inflow;
}
% endif
