## The kernels of between_stages.mako that keep scalars within their bounds; see docs/method.md. Each scalar has two
## limits, which are the highest values of itself and of its negative, so one code serves both.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="passes" file="${context['passes_uri']}"/>
<%namespace name="element_means" file="/kernels/passes/means.mako"/>
<%! from math import prod %>
<%! import numpy as np %>
<%! from generator.planning.lines import product %>
<%! from generator.planning.operators import staged, transform %>
<% limits = 2*len(system.scalars) %>
enum { LIMITS = 2*SCALARS };
#define SIGNED(limit, value) ((limit)%2 ? -(value) : (value))
#define VARIABLE(limit) (FIRST_SCALAR + (limit)/2)

## Declares means[s], and fills the array `peaks` with the element's values for each limit: wherever in it they lie, and
## then at its solution points. Those along a last factor that is a line are never stored.
<%def name="find_peaks()">
<%
  matrices = [factor.interpolation(factor.check_points) for factor in element.factors]
  last = matrices.pop() if len(matrices) > 1 else np.eye(1)
  count, peaks = prod(map(len, matrices)), module.tile.new('peaks', 1, 4*len(system.scalars), plain=True)
%>
${element_means.scalar_means('solution')}
real highest[2*LIMITS];
UNROLL(limit, LIMITS) highest[limit] = SIGNED(limit, means[limit/2]);
EACH(point, POINTS) UNROLL(limit, LIMITS) highest[limit] = fmax(highest[limit], SIGNED(limit, solution[AT(VARIABLE(limit), point)]));
UNROLL(limit, LIMITS) highest[LIMITS + limit] = highest[limit];
% for s, v in enumerate(system.scalars):
<% values = module.tile.new('values', 1, count*last.shape[1]) %>
<% transform(module, matrices, module.array('solution')[v:], values, 1, last.shape[1]) %>
EACH(line, ${count}) {
  real along[${len(last)}], most, least;
  ${product(last, [values.at(0, 'line', count*k) for k in range(last.shape[1])], [f'along[{k}]' for k in range(len(last))])}
  most = least = along[0];
  UNROLL_RANGE(k, 1, ${len(last)}) most = fmax(most, along[k]), least = fmin(least, along[k]);
  highest[${2*s}] = fmax(highest[${2*s}], most), highest[${2*s + 1}] = fmax(highest[${2*s + 1}], -least);
}
SYNC;
<% module.tile.free(values) %>
% endfor
${loops.combine_threads('highest', 4*len(system.scalars), '1', peaks.name)}
SYNC;
</%def>

// One in an element that touches a wall which gives a scalar a value or a flux. Scaling would change what passes that
// wall, so such an element need only fit at its solution points.
#define ON_WALL ${'geometry[RECORD_STIFFNESS + SCALAR_WALL]' if 'scalar_wall' in family.marks else 'ZERO'}
#define HELD_PEAK(limit) choose(ON_WALL > 0, peaks[LIMITS + (limit)], peaks[limit])

// The share of a scalar's variation about its mean that fits within both bounds, if they are wider by a share `slack` of
// their range. A mean that the step's own error has put beyond that leaves as much room again.
INLINE real fitting_share(GLOBAL const scalar *bounds, real slack, int s, real mean, real highest, real negative) {
  real share = ONE;
  UNROLL(side, 2) {
    const real reach = (side ? negative : highest) - SIGNED(side, mean);
    const real room = fabs(bounds[2*s + side] + slack*(bounds[2*s] + bounds[2*s + 1]) - SIGNED(side, mean));
    share = choose(reach > room, fmin(share, room/reach), share);
  }
  return share;
}

// For each limit, the rate at which sources push it outwards if its scalar has the value `at`.
INLINE void source_rates(Constants c, const real *x, real t, real *state, const real *at, real *rates) {
  UNROLL(limit, LIMITS) rates[limit] = ZERO;
% for s, v in enumerate(system.scalars):
  % if spec.sources and spec.sources[v]:
  UNROLL_RANGE(limit, ${2*s}, ${2*s + 2}) {
    const real own = state[${v}];
    state[${v}] = SIGNED(limit, at[limit]);
    rates[limit] = SIGNED(limit, ${expression.source(spec.sources[v])});
    state[${v}] = own;
  }
  % endif
% endfor
}

// The same for a boundary's flux, which may push at any rate.
INLINE void flux_rates(Constants c, real side, const real *given, real *state, const real *at, real *rates) {
  UNROLL(limit, LIMITS) rates[limit] = ZERO;
% for k, kind in enumerate(physics.kinds):
  % for v, flux in ((v, own['flux']) for v, own in kind.conditions.items() if 'flux' in own):
  UNROLL_RANGE(limit, 2*(${v} - FIRST_SCALAR), 2*(${v} - FIRST_SCALAR) + 2) {
    const real own = state[${v}];
    state[${v}] = SIGNED(limit, at[limit]);
    rates[limit] = choose((side == SIDE_BOUNDARY + ${k}) & (SIGNED(limit, ${expression.source(flux)}) > 0), SPLAT(LARGEST), rates[limit]);
    state[${v}] = own;
  }
  % endfor
% endfor
}

## Calls one of those two at a `state`. A steady flow gathers in `found` the furthest values that are still pushed. A
## step gathers the highest rate at or beyond the bound, and then minus the lowest.
<%def name="note_pushes(function, arguments)">
{
  real at[LIMITS], rates[LIMITS];
% if spec.steady:
  % for value in 'SIGNED(limit, state[VARIABLE(limit)])', 'peaks[limit]':
  UNROLL(limit, LIMITS) at[limit] = ${value};
  ${function}(${arguments}, state, at, rates);
  UNROLL(limit, LIMITS) found[limit] = choose(rates[limit] > 0, fmax(found[limit], at[limit]), found[limit]);
  % endfor
% else:
  UNROLL(limit, LIMITS) at[limit] = fmax(SIGNED(limit, state[VARIABLE(limit)]), SPLAT(bounds[limit]));
  ${function}(${arguments}, state, at, rates);
  UNROLL(limit, LIMITS) found[limit] = fmax(found[limit], rates[limit]), found[LIMITS + limit] = fmax(found[LIMITS + limit], -rates[limit]);
% endif
}
</%def>

## For each limit, the bound that the element needs after the step from the time `before` and the field `start`; and
## then its peak. An element can need a wider one only if something pushes it, and only by as much as that has added.
<%call expr="loops.block_kernel('survey_scalars', measures=2*limits)">
const Constants c = element_constants(parameters, geometry);
${find_peaks()}
<% pushes = module.tile.new('pushes', 1, 2*limits, plain=True) %>
real found[2*LIMITS];
UNROLL(i, 2*LIMITS) found[i] = SPLAT(-LARGEST);
% if physics.has_scalar_sources:
EACH(point, POINTS) {
  real x[LOCALS], state[NVARS];
  point_position(geometry, point, x);
  % for field, time in [('solution', 'after')] + [('start', 'before')]*(not spec.steady):
  UNROLL(v, NVARS) state[v] = ${field}[AT(v, point)];
  ${note_pushes('source_rates', f'c, x, SPLAT({time})')}
  % endfor
}
% endif
% if physics.has_scalar_fluxes:
DECLARE_SLOTS;
EACH(point, FLUX_POINTS) {
  const real side = geometry[RECORD_SIDES + (int)operators[${module.table(element.flux_point_faces)} + point]];
  if (any_lane(side >= (int)SIDE_BOUNDARY)) {
    const int nearest = (int)operators[${module.table(element.nearest_points(element.flux_points))} + point];
    real given[SLOT_WIDTH], state[NVARS];
    load_listed(faces, across + LANES*point, given);
    UNROLL(v, NVARS) state[v] = solution[AT(v, nearest)];
    ${note_pushes('flux_rates', 'c, side, given')}
  }
}
% endif
${loops.combine_threads('found', 2*limits, '1', pushes.name)}
SYNC;
EACH(once, 1) UNROLL(limit, LIMITS) {
% if spec.steady:
  const real needed = pushes[limit];
% else:
  // The margins are for what lies between the samples.
  const real mean = SIGNED(limit, means[limit/2]), rate = pushes[limit];
  const real fastest = rate + HALF*(rate - fmax(-pushes[LIMITS + limit], ZERO));
  const real reached = fmin(bounds[limit] + (after - before)*fastest, mean + NUMBER(1.25)*(peaks[limit] - mean));
  const real needed = choose(rate > 0, reached, SPLAT(-LARGEST));
% endif
  partials[limit] = choose(ACTIVE > 0, needed, SPLAT(-LARGEST));
  partials[LIMITS + limit] = choose(ACTIVE > 0, HELD_PEAK(limit), SPLAT(-LARGEST));
}
</%call>

% if spec.steady:
#define STEADY_SLACK NUMBER(0.016)

## Raises the rate at which the element's scalars relax to their means, if they do not fit. That rate goes to the
## `records` of a level, which are `option` values long.
<%call expr="loops.block_kernel('damp_scalars')">
const Constants c = element_constants(parameters, geometry);
real speed[1] = {ZERO};
<% fastest = module.tile.new('fastest', 1, 1, plain=True) %>
EACH(point, POINTS) {
  real velocity[NDIMS];
  UNROLL(j, NDIMS) velocity[j] = solution[AT(1 + j, point)];
  speed[0] = fmax(speed[0], dot(velocity, velocity));
}
${loops.combine_threads('speed', 1, '1', fastest.name)}
${find_peaks()}
EACH(once, 1) UNROLL(s, SCALARS) {
  const real share = bounds[2*s] + bounds[2*s + 1] > 0 ? fitting_share(bounds, SPLAT(STEADY_SLACK), s, means[s], HELD_PEAK(2*s), HELD_PEAK(2*s + 1)) : ONE;
  // The element's own modes decay at about this rate.
  const real own = sqrt(fastest[0])*geometry[RECORD_STIFFNESS] + 10*DIFFUSED(c.diffusivity, FIRST_SCALAR + s)*geometry[RECORD_STIFFNESS + 1];
  const real rate = geometry[RECORD_STIFFNESS + RELAXATION + s];
  // It starts low and at most trebles, since more than is needed would smear the scalar.
  records[(size_t)block*option + RECORD_STIFFNESS + RELAXATION + s] = rate + rate*fmin(20*(1 - share), 2*ONE) + NUMBER(0.1)*own*(1 - share);
}
</%call>

<%call expr="loops.block_kernel('clip_scalars')">
EACH(point, POINTS) UNROLL(s, SCALARS) {
  const scalar slack = STEADY_SLACK*(bounds[2*s] + bounds[2*s + 1]);
  const real value = solution[AT(FIRST_SCALAR + s, point)];
  if (slack > 0) solution[AT(FIRST_SCALAR + s, point)] = fmin(fmax(value, SPLAT(-bounds[2*s + 1] - slack)), SPLAT(bounds[2*s] + slack));
}
</%call>
% else:
// A smooth scalar that lies on a bound would be cut in every step without this slack, and such cuts grow.
#define SLACK (NUMBER(0.003) + NUMBER(0.012)*ON_WALL)

## Scales each scalar about the element's mean until it fits. The traces must be up to date, and stay so.
## For an implicit step it sums the squares of the changes.
<%call expr="loops.block_kernel('limit_scalars', measures=len(system.scalars))">
% if module.host:
// The sizes of the modes show cheaply that most blocks fit.
<% modes, sizes = module.tile.new('modes', len(system.scalars), element.size), element.mode_peaks() %>
<% transform(module, [f.to_modes for f in element.factors], module.array('solution')[min(system.scalars):], modes, len(system.scalars)) %>
real beyond = -ONE;
UNROLL(s, SCALARS) {
  real reach = ZERO;
  const real middle = ${expression.literal(sizes[0])}*${modes.at('s', 0)};
  for (int point = 1; point < POINTS; point++) reach += operators[${module.table(sizes)} + point]*fabs(${modes.at('s')});
  beyond = fmax(beyond, reach + fmax(middle - bounds[2*s], -middle - bounds[2*s + 1]) - SLACK*(bounds[2*s] + bounds[2*s + 1]));
  partials[s] = ZERO;
}
if (!any_lane(ACTIVE*beyond > 0)) continue;
<% module.tile.free(modes) %>
% endif
${find_peaks()}
real shares[SCALARS], cuts[SCALARS] = {0}, least = ONE;
UNROLL(s, SCALARS) {
  shares[s] = choose(ACTIVE > 0, fitting_share(bounds, SLACK, s, means[s], HELD_PEAK(2*s), HELD_PEAK(2*s + 1)), ONE);
  least = fmin(least, shares[s]);
}
if (any_lane(least < 1)) {
  EACH(point, POINTS) UNROLL(s, SCALARS) {
    const real cut = (1 - shares[s])*(solution[AT(FIRST_SCALAR + s, point)] - means[s]);
    solution[AT(FIRST_SCALAR + s, point)] -= cut;
    cuts[s] += cut*cut;
  }
  ${'CALL_KERNEL(traces);' if module.host else ''}
}
${loops.combine_threads('cuts', len(system.scalars), '0', 'partials') if spec.dual else ''}
% if not module.host:
DECLARE_SLOTS;
${passes.begin_traces()}
${passes.publish_traces(staged(module, 'solution'), 'faces')}
% endif
</%call>
% endif
