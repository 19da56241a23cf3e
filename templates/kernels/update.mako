## The pointwise end of a stage: sources, and the Runge-Kutta update with everything that rides on it.
## The options are those of interface.h.
<%
  element = family.element
  at = lambda name: module.array(name, nvars, element.size).at('v', 'point')
%>
// The residual but for the neighbours' viscous flux and the forcing.
INLINE void partial_residual(Constants c, GLOBAL const real *positions, int point, scalar time, real inverse_jacobian, const real *state, real *values) {
  UNROLL(v, NVARS) values[v] *= -inverse_jacobian;
% if system.auxiliary:
  add_relaxation(c, state, values);
% endif
% if spec.dual:
  UNROLL_RANGE(v, 1, ${system.primary}) values[v] -= c.parameters[PARAMETER_IMPLICIT]*state[v];
% endif
% if any(spec.sources):
  const real t = SPLAT(c.parameters[PARAMETER_TIME] + time*c.parameters[PARAMETER_DT]);
  % if expression.uses(spec.sources, 'x'):
  real x[NDIMS];
  UNROLL(j, NDIMS) x[j] = ${module.array('positions', ndims, element.size).at('j', 'point')};
  % endif
  % for v, source in enumerate(spec.sources):
  ${f'values[{v}] += {expression.source(source)};' if source else ''}
  % endfor
% endif
}

typedef struct {
  GLOBAL real *solution, *next, *sum, *forcing;
  GLOBAL ${'narrow' if spec.dual else 'real'} *error;
  GLOBAL narrow *steps;
  scalar a, b, e, blend;
  real step[NVARS];  // Zero in the lanes that only fill a block
} Update;

// Turns the residual of some of a point's variables into their next state.
#define EACH_VARIABLE UNROLL_RANGE(v, first, stop)
INLINE void update_variables(Constants c, Update u, int option, int point, int first, int stop, real *values, real *measures) {
  real step[NVARS], base[NVARS];
  EACH_VARIABLE step[v] = u.step[v];
% if spec.dual:
  if (option & STAGE_DEFINE_FORCING) {
    EACH_VARIABLE {
      const real target = ${at('u.forcing')};
      ${at('u.forcing')} = target - values[v];
      values[v] = target;
    }
  } else if (option & STAGE_FORCED_ALL) {
    EACH_VARIABLE values[v] += ${at('u.forcing')};
  } else if (option & STAGE_FORCED) {
    EACH_VARIABLE if (v > 0 && v < ${system.primary}) values[v] += ${at('u.forcing')};
  }
  if (option & STAGE_RESIDUAL) {
    EACH_VARIABLE ${at('u.next')} = values[v];
    return;
  }
  if (option & STAGE_POINT_STEPS) {
    EACH_VARIABLE step[v] *= WIDEN(${at('u.steps')});
  }
% endif
  GLOBAL const real *const from = option & STAGE_FIRST ? u.solution : u.sum;
  EACH_VARIABLE {
    base[v] = ${at('from')};
    values[v] *= step[v];
  }
  if (option & STAGE_SUM) {
    EACH_VARIABLE ${at('u.sum')} = base[v] + u.b*values[v];
  }
  ${'narrow' if spec.dual else 'real'} error[NVARS] = {0};
  if (option & STAGE_ERROR) {
    EACH_VARIABLE error[v] = ${'NARROW' if spec.dual else ''}(u.e*values[v]);
    if (!(option & STAGE_FIRST)) EACH_VARIABLE error[v] += ${at('u.error')};
    ${'' if spec.dual else 'if (!(option & STAGE_LAST)) '}EACH_VARIABLE ${at('u.error')} = error[v];
  }
  EACH_VARIABLE values[v] = base[v] + u.a*values[v];
  if (option & STAGE_BLEND) {
    EACH_VARIABLE values[v] += u.blend*(${at('u.solution')} - base[v]);
  }
% if spec.dual:
  if (option & STAGE_CHANGE_NORM) {
    EACH_VARIABLE {
      const real rate = choose(step[v] > 0, (values[v] - ${at('u.solution')})*reciprocal(step[v]), ZERO);
      measures[v] = accumulate(option & STAGE_MAXIMUM, measures[v], rate*rate);
    }
  }
% else:
  if (option & STAGE_ERROR_NORM) {
    EACH_VARIABLE {
      const real old = ${at('u.solution')};
      const real scaled = error[v]*reciprocal(c.parameters[PARAMETER_ATOL] + c.parameters[PARAMETER_RTOL]*fmax(fabs(old), fabs(values[v])));
      measures[v] = accumulate(option & STAGE_MAXIMUM, measures[v], scaled*scaled);
      ${at('u.sum')} = old;
    }
  }
% endif
  EACH_VARIABLE ${at('u.next')} = values[v];
}

// A few variables at a time stay in registers.
INLINE void update_point(Constants c, Update u, int option, int point, real *values, real *measures) {
<% ends = [0, *range(system.primary, nvars + 1, ndims)] %>
% for first, stop in zip(ends, ends[1:]):
  update_variables(c, u, option, point, ${first}, ${stop}, values, measures);
% endfor
}

% if spec.dual:
// The PI rule of local pseudo-steps. It treats all values alike, so it takes BROAD of them at once.
typedef struct {
  broad scale, error_power, history_power, safety, min_factor, max_factor, min_step, max_step;
} StepRule;

INLINE StepRule load_step_rule(GLOBAL const scalar *p) {
  const StepRule rule = {BROAD_SPLAT(1/p[PARAMETER_ATOL]), ${', '.join(f'BROAD_SPLAT(p[PARAMETER_{name}])' for name in 'ERROR_POWER HISTORY_POWER SAFETY MIN_FACTOR MAX_FACTOR MIN_STEP MAX_STEP'.split())}};
  return rule;
}

// `history` is the logarithm of the previous scaled error. With `alone`, only the value `at` is left.
INLINE void adapt_steps(StepRule r, GLOBAL const narrow *error, GLOBAL narrow *steps, GLOBAL narrow *history, int at, int alone) {
  const broad scaled = r.scale*load_broad(error + at, alone);
  const broad level = 0.5f*broad_log2(broad_clamp(scaled*scaled, BROAD_SPLAT(1e-12f), BROAD_SPLAT(1e12f)));
  const broad power = broad_clamp(r.error_power*level + r.history_power*load_broad(history + at, alone), BROAD_SPLAT(-64), BROAD_SPLAT(64));
  const broad factor = broad_clamp(r.safety*broad_exp2(power), r.min_factor, r.max_factor);
  store_broad(steps + at, alone, broad_clamp(factor*load_broad(steps + at, alone), r.min_step, r.max_step));
  store_broad(history + at, alone, level);
}
% endif
