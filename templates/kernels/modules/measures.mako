## The kernels of between_stages.mako with which a run measures its own errors, and damps sound.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%! from generator.planning.operators import transform %>

## The sums of interface.h, with `level` taken from the pressure.
<%call expr="loops.block_kernel('moments', measures=4*system.primary)">
const real active = ACTIVE;
real sums[SUM_COUNT*NPRIMARY] = {0};
EACH(point, POINTS) UNROLL(v, NPRIMARY) {
  const real value = active*(x[AT(v, point)] - (v ? 0 : level)), change = active*(x[AT(v, point)] - z[AT(v, point)]);
  sums[SUM_COUNT*v + SUM_OF_VALUE] += value;
  sums[SUM_COUNT*v + SUM_OF_SQUARE] += value*value;
  sums[SUM_COUNT*v + SUM_OF_CHANGE] += change;
  sums[SUM_COUNT*v + SUM_OF_SQUARED_CHANGE] += change*change;
}
${loops.combine_threads('sums', 4*system.primary, '0', 'partials')}
</%call>

## The squares of the velocity of x - weight z, summed over the points: first of its modes of the second highest degree, and
## then of each component's highest.
<%call expr="loops.block_kernel('highest_modes', 'product')">
<% count = ndims + spec.swirl %>
<% values, modes = (module.tile.new(name, count, element.size) for name in ('values', 'modes')) %>
EACH(point, POINTS) UNROLL(j, ${count}) ${values.at('j')} = x[AT(1 + j, point)] - weight*z[AT(1 + j, point)];
SYNC;
<% transform(module, [f.to_modes for f in element.factors], values, modes, count) %>
real sums[NVARS] = {0};
const real active = ACTIVE;
EACH(point, POINTS) UNROLL(j, ${count}) {
  const real square = active*${modes.at('j')}*${modes.at('j')};
  sums[0] += operators[${module.table(family.mode_weights(element.order - 1))} + point]*square;
  sums[1 + j] += operators[${module.table(family.mode_weights(element.order))} + point]*square;
}
SYNC;
<% module.tile.free(values, modes) %>
${loops.combine_threads('sums', nvars, '0', 'partials')}
</%call>

% if spec.held_means:
## The sums of the hook that holds the flow rate. A sum of differences keeps more digits in single precision.
<%call expr="loops.block_kernel('mean_sums', measures=9)">
const Constants c = element_constants(parameters, geometry);
const real t = SPLAT(time);
real sums[HOOK_SUMS] = {0};
EACH(point, POINTS) {
  real metric[NDIMS][NDIMS];
  const real volume = ACTIVE*FLUID*operators[${module.table(element.weights)} + point]/point_metric(geometry, operators, point, metric);
  sums[MEAN_VOLUME] += volume;
  % for i, mean in enumerate(spec.held_means):
  sums[MEAN_ERRORS + ${i}] += volume*(solution[AT(${1 + mean.direction}, point)] - ${expression.source(mean.target)});
  sums[MEAN_TARGETS + ${i}] += volume*${expression.source(mean.target)};
  % endfor
}
${loops.combine_threads('sums', 9, '0', 'partials')}
</%call>
% endif

% if spec.damps_sound and not spec.dual:
## Moves the pressure towards its running mean, and the mean towards the pressure, by these shares of their difference.
## It sums the squares of that difference, and of the element's mean change from z.
<%call expr="loops.block_kernel('damp_sound', points=element.size, measures=2)">
const real active = ACTIVE;
real sums[2] = {0};
EACH(point, POINTS) {
  const real pressure = solution[AT(0, point)], gap = pressure - mean[point];
  solution[AT(0, point)] = pressure - pressure_share*gap;
  mean[point] += mean_share*gap;
  sums[0] += active*gap*gap;
  sums[1] += active*operators[${module.table(element.weights/element.weights.sum())} + point]*(pressure - z[AT(0, point)]);
}
<% totals = module.tile.new('totals', 1, 2, plain=True) %>
${loops.combine_threads('sums', 2, '0', totals.name)}
SYNC;
EACH(once, 1) {
  partials[0] = ${totals.at(0, 0)};
  partials[1] = (scalar)POINTS*${totals.at(0, 1)}*${totals.at(0, 1)};
}
</%call>
% endif
