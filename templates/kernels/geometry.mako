## The metric terms of a family's geometry class. metric[d] is the Jacobian's determinant times the gradient of
## reference coordinate d, so a flux along it is a reference flux.
<% element, record = family.element, family.record %>
% if family.geometry == 'straight':
INLINE void metric_from_tangents(real tangent[][NDIMS], real metric[][NDIMS]) {
  % if ndims == 2:
  UNROLL(d, 2) UNROLL(j, 2) metric[d][j] = d == j ? tangent[1 - d][1 - j] : -tangent[1 - d][1 - j];
  % else:
  UNROLL(d, 3) UNROLL(j, 3) metric[d][j] = tangent[(d + 1)%3][(j + 1)%3]*tangent[(d + 2)%3][(j + 2)%3] - tangent[(d + 1)%3][(j + 2)%3]*tangent[(d + 2)%3][(j + 1)%3];
  % endif
}

INLINE void straight_metric(GLOBAL const real *geometry, GLOBAL const scalar *at, real metric[][NDIMS], real *jacobian) {
  real tangent[NDIMS][NDIMS];
  UNROLL(j, NDIMS) {
  % for d in range(ndims):
    tangent[${d}][j] = ${' + '.join(f"geometry[{record['map'] + k*ndims} + j]" + (f"*({'*'.join(f'at[{a}]' for a in m if a != d)})" if len(m) > 1 else '') for k, m in enumerate(element.monomials) if d in m)};
  % endfor
  }
  metric_from_tangents(tangent, metric);
  *jacobian = dot(tangent[0], metric[0]);
}
% endif

## A part of the record that a curved element has for each point, and an affine one once.
<%def name="entry(part, field, fields, points, once='0')">\
% if family.geometry == 'curved':
geometry[${family.record[part]} + ${f'{fields}*point + {field}' if spec.target.is_host else f'{points}*({field}) + point'}]\
% else:
geometry[${family.record[part]} + ${fields}*(${once}) + ${field}]\
% endif
</%def>

// At a solution point. Returns one over the Jacobian's determinant.
INLINE real point_metric(GLOBAL const real *geometry, GLOBAL const scalar *operators, int point, real metric[][NDIMS]) {
% if family.geometry == 'straight':
  real jacobian;
  straight_metric(geometry, operators + ${module.table(element.points)} + NDIMS*point, metric, &jacobian);
  return ${f"geometry[{record['inverse_jacobian']} + point]" if family.keeps_jacobians else 'reciprocal(jacobian)'};
% else:
  UNROLL(d, NDIMS) UNROLL(j, NDIMS) metric[d][j] = ${entry('metric', 'NDIMS*d + j', ndims**2, element.size)};
  return ${entry('inverse_jacobian', '0', 1, element.size)};
% endif
}

% if family.volume_rules:
// At a point of the anti-aliasing quadrature.
INLINE void volume_metric(GLOBAL const real *geometry, GLOBAL const scalar *operators, int point, real metric[][NDIMS]) {
  % if family.geometry == 'straight':
  real jacobian;
  straight_metric(geometry, operators + ${module.table(family.volume_points)} + NDIMS*point, metric, &jacobian);
  % else:
  UNROLL(d, NDIMS) UNROLL(j, NDIMS) metric[d][j] = ${entry('volume_metric' if family.geometry == 'curved' else 'metric', 'NDIMS*d + j', ndims**2, len(family.volume_points))};
  % endif
}
% endif

// The outward unit normal where a common flux is formed. Returns the ratio of physical to reference area.
INLINE real normal_of_face(GLOBAL const real *geometry, GLOBAL const scalar *operators, int face, int point, real *normal) {
% if family.geometry == 'straight':
  GLOBAL const scalar *at = operators + ${module.table(family.face_points)} + 2*NDIMS*point;
  real metric[NDIMS][NDIMS], jacobian;
  straight_metric(geometry, at, metric, &jacobian);
  UNROLL(j, NDIMS) normal[j] = ${' + '.join(f'at[NDIMS + {d}]*metric[{d}][j]' for d in range(ndims))};
  const real square = dot(normal, normal), scale = inverse_sqrt(square);
  UNROLL(j, NDIMS) normal[j] *= scale;
  return square*scale;
% else:
  UNROLL(j, NDIMS) normal[j] = ${entry('normals', 'j', ndims + 1, len(family.face_points), 'face')};
  return ${entry('normals', 'NDIMS', ndims + 1, len(family.face_points), 'face')};
% endif
}

INLINE real face_normal(GLOBAL const real *geometry, GLOBAL const scalar *operators, int point, real *normal) {
  return normal_of_face(geometry, operators, ${family.face_of('point')}, point, normal);
}

INLINE real face_side(GLOBAL const real *geometry, int point) {
  return geometry[${record['sides']} + ${family.face_of('point')}];
}

% if family.geometry == 'affine' and system.viscous and system.linear_viscosity:
// The directions along which a reference gradient gives the viscous reference flux, with no mapping of its own.
INLINE void viscous_directions(GLOBAL const real *geometry, real scale, real directions[][NDIMS]) {
  real metric[NDIMS][NDIMS];
  scale *= point_metric(geometry, 0, 0, metric);
  UNROLL(d, NDIMS) UNROLL(e, d + 1) directions[d][e] = directions[e][d] = scale*dot(metric[d], metric[e]);
}
% endif

// Turns a reference gradient into the physical one.
INLINE void map_gradient(real metric[][NDIMS], real inverse_jacobian, real *gradient) {
  real mapped[NDIMS];
  UNROLL(j, NDIMS) mapped[j] = inverse_jacobian*(${' + '.join(f'metric[{d}][j]*gradient[{d}]' for d in range(ndims))});
  UNROLL(j, NDIMS) gradient[j] = mapped[j];
}
