## The kernels of a Runge-Kutta stage: `fluxes` and then `update` for a viscous system, and `update` alone otherwise.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="passes" file="${context['passes_uri']}"/>
<%namespace name="element_means" file="/kernels/passes/means.mako"/>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/geometry.mako"/>
<%include file="/kernels/physics.mako"/>
% if family.split:
<%include file="/kernels/terms/split.mako"/>
% endif
% if physics.pressure_kinds:
<%include file="/kernels/terms/pressure_inlets.mako"/>
% endif
<%include file="/kernels/update.mako"/>
${passes.body()}

<%def name="begin()">
Constants c = stage_constants(parameters, geometry);
DECLARE_SLOTS;
</%def>

## The first pass. Calls its body for each `point`, whose partial residual is in `values`.
<%def name="each_partial_residual()">
GLOBAL const real *const input = option & STAGE_FIRST ? solution : stage;
<% module.state = 'input' %>
% if system.scalars:
UNROLL_RANGE(v, FIRST_SCALAR, NVARS) c.levels[v] = input[AT(v, ${element.central_point})];
  % if family.skews:
c.scalar_share = SPLAT(NUMBER(${float(family.scalar_share)})), c.skew = SPLAT(HALF);
  % endif
${element_means.scalar_means('input') if spec.steady else ''}
% endif
% if module.host:
const int *const next_across = across + (ptrdiff_t)(next_first - block)*FLUX_POINTS*LANES;
% endif
<% finish = caller.body %>
<% module.kept = module.tile.new('kept_sources', len(family.kept_sources), element.size) if family.kept_sources else None %>
<%call expr="passes.each_divergence('input')" args="state, divergence">
real state[NVARS], values[NVARS];
UNROLL(v, NVARS) state[v] = ${state.at('v')};
UNROLL(v, NVARS) values[v] = ${divergence.at('v')};
partial_residual(c, geometry, point, time, inverse_jacobian, state, values);
% for k, v in enumerate(family.kept_sources):
values[${v}] += ${module.kept.at(k)};
% endfor
% if system.scalars and spec.steady:
UNROLL(s, SCALARS) values[FIRST_SCALAR + s] -= geometry[RECORD_STIFFNESS + RELAXATION + s]*(state[FIRST_SCALAR + s] - means[s]);
% endif
% if physics.stiffness_uses('state'):
if (option & STAGE_ELEMENT_STEPS) UNROLL(v, NVARS) evaluated[AT(v, point)] = state[v];
% endif
${finish()}
</%call>
</%def>

## The host does this once a block, and a GPU as late as it can, to spare a register.
<%def name="load_tier()">
% if not spec.dual:
if (option >= STAGE_PAIRED) {
  for (int lane = 0; lane < LANES; lane++)
    LANE(u.a, lane) = parameters[PARAMETER_PAIRED + PAIRED_STAGES*(int)LANE(geometry[RECORD_TIER], lane) + option/STAGE_PAIRED];
}
% endif
</%def>

## A GPU keeps the new state for its traces in the tile's spare array.
<%def name="update()">
${'' if module.host else load_tier()}
update_point(c, u, option, point, values, measures);
% if not module.host:
UNROLL(v, NVARS) ${module.tile.spare.at('v')} = values[v];
% endif
</%def>

% if system.viscous:
<%call expr="loops.block_kernel('fluxes', 'stage')">
${begin()}
## The partial residual replaces the stage's values.
<%call expr="each_partial_residual()">
UNROLL(v, NVARS) stage[AT(v, point)] = values[v];
</%call>
</%call>
% endif

<%call expr="loops.block_kernel('update', 'stage')">
${begin()}
GLOBAL real *const next = option & STAGE_LAST ? solution : stage;
Update u = {solution, next, sum, forcing, error, steps + (size_t)block*VALUES, a, b, e, blend, SPLAT(a)};
UNROLL(v, NVARS) u.step[v] = step*ACTIVE*parameters[PARAMETER_DT];
% if spec.dual:
if (option & STAGE_ELEMENT_STEPS) UNROLL(v, NVARS) u.step[v] *= WIDEN(steps[block*NVARS + v]);
  % if physics.stiff_entries:
u.geometry = geometry, u.evaluated = evaluated, u.element_steps = steps + block*NVARS;
  % endif
  % if system.auxiliary:
if (option & STAGE_RELAX) UNROLL(v, NVARS) u.step[v] = v < NPRIMARY ? ZERO : ACTIVE*c.relaxation_time;
  % endif
% endif
${load_tier() if module.host else ''}
real measures[NVARS] = {0};
% if system.viscous:
// Lift the neighbours' viscous flux, and update the solution.
<%call expr="passes.each_residual()">${update()}</%call>
% else:
<%call expr="each_partial_residual()">${update()}</%call>
% endif
SYNC;
% if spec.dual and spec.local_steps:
if (option & STAGE_ADAPT) {
  const StepRule rule = load_step_rule(parameters);
  EACH(at, (VALUES + BROAD - 1)/BROAD) adapt_steps(rule, error, u.steps, history, BROAD*at, BROAD*at + BROAD > VALUES);
}
% endif
<% updated = module.array('next') if module.host else module.tile.spare %>
${passes.publish_traces(updated, 'next_faces', '!(option & STAGE_RESIDUAL)')}
${loops.combine_threads('measures', nvars, 'option & STAGE_MAXIMUM', 'partials',
                        'option & (STAGE_ERROR_NORM | STAGE_CHANGE_NORM)')}
</%call>
