## The equilibrium wall model: the fluxes through a wall, from a sample of the element that lies on it. See docs/method.md.
<%! from generator.planning.wall_law import DAMPING, KARMAN, WallLaw %>
<%
  law = WallLaw(family)
  width = law.samples.shape[1]
  def resistance(rule, molecular, turbulent):
    return f'resistance(operators + {module.table(rule)}, {len(rule)}, wall_units, {molecular}, {turbulent})'
%>
// A rule's sum of the slope in wall units, for these shares of the fluid's and the eddies' viscosity.
INLINE real resistance(GLOBAL const scalar *rule, int count, real height, real molecular, real turbulent) {
  real sum = ZERO;
  for (int i = 0; i < count; i++) {
    const real chi = NUMBER(${KARMAN})*rule[2*i]*height, cube = chi*chi*chi;
    sum += rule[2*i + 1]*reciprocal(molecular + turbulent*chi*(cube*reciprocal(cube + NUMBER(${DAMPING**3}))));
  }
  return sum;
}

// The stress over that of a laminar layer with the same Reynolds number.
INLINE real stress_ratio(GLOBAL const scalar *operators, real reynolds) {
  const real growth = 1 + reynolds*NUMBER(${1/law.REYNOLDS}), scaled = ${law.DENSITY}*log(growth);
  const real place = choose((scaled >= 0) & (scaled < ${law.DENSITY*law.REACH}), scaled, ZERO);
  const bits rows = TO_BITS(place);
  real before, after;
  UNROLL(lane, LANES) {
    GLOBAL const scalar *const row = operators + ${module.table(law.table)} + LANE(rows, lane);
    LANE(before, lane) = row[0], LANE(after, lane) = row[1];
  }
  return growth*reciprocal(before + (after - before)*(place - FROM_BITS(rows)));
}

// The last three are what the law adds to the outward flux and to the common state, and the values on the wall itself.
typedef struct { real side, given[SLOT_WIDTH], normal[NDIMS], fluxes[NVARS], jumps[NVARS], values[NVARS]; } WallPoint;

SELDOM void apply_wall_law(Constants c, GLOBAL const real *geometry, GLOBAL const scalar *operators,
                           GLOBAL const real *solution, int face_point, WallPoint *at) {
  GLOBAL const scalar *const row = operators + ${module.table(law.samples)} + ${width}*face_point;
  real sample[NVARS] = {0}, metric[NDIMS][NDIMS], upward[NDIMS], x[LOCALS];
  for (int k = NDIMS + 1; k < ${width}; k += 2) UNROLL_RANGE(v, 1, NVARS) sample[v] += row[k + 1]*solution[AT(v, (int)row[k])];
  const real inverse_jacobian = point_metric(geometry, operators, (int)row[NDIMS], metric);
  point_position(geometry, (int)row[NDIMS], x);
  UNROLL(j, NDIMS) upward[j] = inverse_jacobian*(${' + '.join(f'row[{d}]*metric[{d}][j]' for d in range(ndims))});
  const real inverse_nu = reciprocal(c.${system.viscosity}), height = inverse_sqrt(dot(upward, upward));
  const real laminar = c.${system.viscosity}*height*dot(upward, upward), *const given = at->given;
% for k in physics.modelled_kinds:
<%
  conditions = physics.kinds[k].by_law
  variables = {v: own['law'] for v, own in physics.kinds[k].conditions.items() if 'law' in own}
%>
  if (any_lane(at->side == SIDE_BOUNDARY + ${k})) {
    const real here = choose(at->side == SIDE_BOUNDARY + ${k}, ONE, ZERO);
    real state[NVARS + 2], slip[NVARS] = {0}, fluxes[NVARS] = {0}, jumps[NVARS] = {0};
    UNROLL(v, NVARS) state[v] = sample[v];
    UNROLL(i, NDIMS) state[1 + i] = given[i], slip[1 + i] = here*(sample[1 + i] - given[i]);
    const real through = dot(slip + 1, at->normal);
    UNROLL(i, NDIMS) slip[1 + i] -= through*at->normal[i];
  % if spec.swirl and 'value' in conditions.get(3, {}):
    state[3] = ${expression.source(conditions[3]['value'])};
    slip[3] = here*(sample[3] - state[3]);
  % endif
    const real reynolds = sqrt(dot(slip + 1, slip + 1)${' + slip[3]*slip[3]' if spec.swirl else ''})*height*inverse_nu;
    const real ratio = stress_ratio(operators, reynolds);
    ${'const real wall_units = sqrt(reynolds*ratio);' if conditions or law.is_averaged else ''}
    UNROLL_RANGE(v, 1, FIRST_SCALAR + ${int(spec.swirl)}) fluxes[v] = laminar*ratio*slip[v];
  % if law.is_averaged:
    const real share = ratio*${resistance(law.rules[1], 'ONE', 'ONE')};
    UNROLL_RANGE(v, 1, FIRST_SCALAR + ${int(spec.swirl)}) jumps[v] = share*slip[v];
  % endif
  % for v, condition in conditions.items():
    <% scalar = system.scalars[v] %>
    % if not (spec.swirl and v == 3):
    {
      const real molecular = ${f'c.ratios[{v}]' if scalar.diffusivity is None else f'inverse_nu*{expression.source(scalar.diffusivity)}'} + NUMBER(1e-12);
      const real turbulent = ${expression.source(scalar.eddy_share)};
      const real conductance = laminar/${resistance(law.rules[0], 'molecular', 'turbulent')};
      % if 'value' in condition:
      state[${v}] = ${expression.source(condition['value'])};
      % else:
      // Newton's method finds the wall's value, at which the layer carries the given flux.
      for (int step = 0; step < ${8 if 'slope' in condition else 1}; step++) {
        const real value = state[${v}], flux = ${expression.source(condition['flux'])};
        const real move = NUMBER(${1e-6 if spec.precision == 'double' else 1e-3})*(fabs(value) + fabs(flux)/conductance) + NUMBER(1e-20);
        state[${v}] += move;
        const real slope = fmax((flux - ${expression.source(condition['flux'])})/move, ZERO);
        state[${v}] = value + (flux - conductance*(value - sample[${v}]))/(conductance + slope);
      }
      % endif
      fluxes[${v}] = ${f'conductance*(sample[{v}] - state[{v}])' if 'value' in condition else f"-{expression.source(condition['flux'])}"};
      ${f"jumps[{v}] = fluxes[{v}]/laminar*{resistance(law.rules[1], 'molecular', 'turbulent')};" if law.is_averaged else ''}
      ${f'fluxes[{v}] += fmin(dot(given, at->normal), ZERO)*(state[{v}] - at->values[{v}]);  // Of fluid that the wall blows in' if 'value' in condition else ''}
    }
    % endif
  % endfor
  % for v, formula in variables.items():
    state[NVARS] = wall_units*laminar, state[NVARS + 1] = height;
    jumps[${v}] = at->values[${v}] - ${expression.source(formula)};
    fluxes[${v}] = (state[NVARS] + laminar)*jumps[${v}];
  % endfor
  % for v in variables:
    state[${v}] = at->values[${v}] - jumps[${v}];
  % endfor
  % for v in [*range(1, 1 + ndims), *conditions, *variables]:
    at->fluxes[${v}] = choose(here != 0, fluxes[${v}], at->fluxes[${v}]);
    at->jumps[${v}] = choose(here != 0, jumps[${v}], at->jumps[${v}]);
    at->values[${v}] = choose(here != 0, state[${v}], at->values[${v}]);
  % endfor
  }
% endfor
}

// Completes the `common` state and the `flux` in the lanes of modelled walls. `values` gets those on any boundary.
INLINE void model_walls(Constants c, GLOBAL const real *geometry, GLOBAL const scalar *operators, GLOBAL const real *solution,
                        int face_point, real side, const real *slot, const real *normal, real *common, real *flux, real *values) {
  UNROLL(v, NVARS) values[v] = common[v];
  if (__builtin_expect(!any_lane(${' | '.join(f'(side == SIDE_BOUNDARY + {k})' for k in physics.modelled_kinds)}), 1)) return;
  WallPoint at;
  at.side = side;
  UNROLL(v, SLOT_WIDTH) at.given[v] = slot[v];
  UNROLL(j, NDIMS) at.normal[j] = normal[j];
  UNROLL(v, NVARS) at.fluxes[v] = at.jumps[v] = ZERO, at.values[v] = common[v];
  apply_wall_law(c, geometry, operators, solution, face_point, &at);
  UNROLL_RANGE(v, 1, NVARS) flux[v] += at.fluxes[v], common[v] -= at.jumps[v], values[v] = at.values[v];
}
