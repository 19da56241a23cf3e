## What templates/boundaries/modelled-wall.mako needs of its element, and the law of the wall. See docs/method.md.
<%! from generator.planning.wall_law import DAMPING, KARMAN, WallLaw %>
<% law = WallLaw(family) %>
<% width = law.samples.shape[1] %>
// Fills the sample above a face point, and the place of that. Returns the square of one over its height.
INLINE real sample_element(Constants c, real *sample, real *x) {
  GLOBAL const scalar *const row = c.operators + ${module.table(law.samples)} + ${width}*c.face_point;
  real metric[NDIMS][NDIMS], upward[NDIMS];
  UNROLL(v, NVARS) sample[v] = ZERO;
  for (int k = NDIMS + 1; k < ${width}; k += 2) UNROLL_RANGE(v, 1, NVARS) sample[v] += row[k + 1]*c.solution[AT(v, (int)row[k])];
  const real inverse_jacobian = point_metric(c.geometry, c.operators, (int)row[NDIMS], metric);
  point_position(c.geometry, (int)row[NDIMS], x);
  UNROLL(j, NDIMS) upward[j] = inverse_jacobian*(${' + '.join(f'row[{d}]*metric[{d}][j]' for d in range(ndims))});
  return dot(upward, upward);
}

// The stress over that of a laminar layer, from the square of the Reynolds number. A float's leading bits find the row.
INLINE real stress_ratio(Constants c, real square) {
  const bits rows = (FLOAT_BITS(1 + square) >> ${23 - law.BITS}) - ${127 << law.BITS};
  real intercept, slope;
  UNROLL(lane, LANES) {
    const unsigned row = LANE(rows, lane) < ${len(law.table)} ? LANE(rows, lane) : ${len(law.table) - 1};
    LANE(intercept, lane) = c.operators[${module.table(law.table)} + 2*row];
    LANE(slope, lane) = c.operators[${module.table(law.table) + 1} + 2*row];
  }
  return intercept + slope*(1 + square);
}

% for name, rule in zip(['sample', 'jump'], law.rules):
// The ${name} for a unit of laminar slope, at a height in wall units and for these shares of the fluid's and the eddies' viscosity.
INLINE real law_of_${name}(Constants c, real height, real molecular, real turbulent) {
  GLOBAL const scalar *const rule = c.operators + ${module.table(rule)};
  real sum = ZERO;
  for (int i = 0; i < ${len(rule)}; i++) {
    const real chi = NUMBER(${KARMAN})*rule[2*i]*height, cube = chi*chi*chi;
    sum += rule[2*i + 1]*reciprocal(molecular + turbulent*chi*(cube*reciprocal(cube + NUMBER(${DAMPING**3}))));
  }
  return sum;
}

% endfor
