## The kernels of a Runge-Kutta stage: `fluxes` and then `update` for a viscous system, and `update` alone otherwise.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="ops" file="/kernels/passes/operators.mako"/>
<%namespace name="face" file="/kernels/passes/faces.mako"/>
<%namespace name="passes" file="/kernels/passes/${'lines' if context['family'].sweeps_lines else 'general'}.mako"/>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/physics.mako"/>
<%include file="/kernels/geometry.mako"/>
<%include file="/kernels/update.mako"/>
<%
  element, size = family.element, family.element.size*nvars
  stage = module.array('stage', nvars, element.size)
  buffers = family.buffers + [
      Buffer('faces', 'scalar'), Buffer('next_faces', 'scalar'), Buffer('positions', 'const real', element.size*ndims),
      *(Buffer(name, 'real', size) for name in ('solution', 'stage', 'sum', 'forcing')),
      Buffer('error', 'narrow' if spec.dual else 'real', size), Buffer('steps', 'narrow'), Buffer('history', 'narrow', size),
      Buffer('partials', 'real', nvars)]
  scalars = ['a', 'b', 'e', 'blend', 'step', 'time', 'beta', 'tau']
%>

<%def name="load_constants()">
Constants c = load_constants(parameters);
% if physics.missing_jump_stiffness:
c.coarse_penalty = ${physics.missing_jump_stiffness}*parameters[PARAMETER_COARSE_PENALTY]*c.nu*geometry[${family.record['stiffness'] + 1}]*reciprocal(geometry[${family.record['stiffness']}]);
% endif
</%def>

## The first pass. Calls its body with the divergence's array for each `point`, whose partial residual is in `values`.
<%def name="each_partial_residual()">
GLOBAL const real *const input = option & STAGE_FIRST ? solution : stage;
% if spec.target.is_host:
const int *const next_across = across + (ptrdiff_t)(next_first - block)*${family.element.flux_point_count}*LANES;
% endif
<%
  finish = caller.body
  state = ops.staged('input', nvars, family.element.size)
%>
<%call expr="passes.each_divergence(state)" args="divergence">
real state[NVARS], values[NVARS];
${ops.load('state', state, 'point', nvars)}
${ops.load('values', divergence, 'point', nvars)}
partial_residual(c, positions, point, time, inverse_jacobian, state, values);
${finish(divergence)}
</%call>
<% module.tile.free(state) %>
</%def>

% if system.viscous:
<%call expr="loops.block_kernel('fluxes', buffers, scalars, element.size)">
${load_constants()}
${face.declare_slots()}
## The partial residual replaces the stage's values.
<%call expr="each_partial_residual()" args="divergence">
${ops.store('values', stage, 'point', nvars)}
</%call>
</%call>
% endif

<%call expr="loops.block_kernel('update', buffers, scalars, element.size)">
${load_constants()}
${face.declare_slots()}
GLOBAL real *const next = option & STAGE_LAST ? solution : stage;
Update u = {solution, next, sum, forcing, error, steps + (size_t)block*${size}, a, b, e, blend};
UNROLL(v, NVARS) u.step[v] = step*geometry[${family.record['active']}]*parameters[PARAMETER_DT];
% if spec.dual:
if (option & STAGE_ELEMENT_STEPS) UNROLL(v, NVARS) u.step[v] *= WIDEN(steps[block*NVARS + v]);
% endif
real measures[NVARS] = {0};
<% updated = [module.array('next', nvars, element.size)] %>
## A GPU keeps the new state in the tile for its traces, in place of the array that it has just read.
<%def name="update(spent, updated)">
update_point(c, u, option, point, values, measures);
% if not spec.target.is_host:
<% updated[0] = spent %>
${ops.store('values', spent, 'point', nvars)}
% endif
</%def>
% if system.viscous:
<% received = module.tile.new('received', len(system.viscous), element.flux_point_count) %>
// Lift the neighbours' viscous flux, and update the solution.
EACH(point, ${element.flux_point_count}) {
  real slot[SLOT_WIDTH];
  load_strided(faces, own_slots + point, ${element.flux_point_count}, slot);
  UNROLL(v, ${len(system.viscous)}) ${received.at('v', 'point')} = slot[${system.viscous.start} + v];
}
SYNC;
<%call expr="passes.each_lift(received)" args="spent">
real values[NVARS];
${ops.load('values', stage, 'point', nvars)}
UNROLL_RANGE(v, ${system.viscous.start}, NVARS) values[v] += inverse_jacobian*lifted[v];
${update(spent, updated)}
</%call>
% else:
<%call expr="each_partial_residual()" args="divergence">
${update(divergence, updated)}
</%call>
% endif
SYNC;
% if spec.dual:
if (option & STAGE_ADAPT) {
  const StepRule rule = load_step_rule(parameters);
  EACH(at, (${size} + BROAD - 1)/BROAD) adapt_steps(rule, error, u.steps, history, BROAD*at, BROAD*at + BROAD > ${size});
}
% endif
${passes.publish_traces(updated[0], 'next_faces', '!(option & STAGE_RESIDUAL)')}
${loops.combine_threads('measures', nvars, 'option & STAGE_MAXIMUM', 'partials', 'option & (STAGE_ERROR_NORM | STAGE_CHANGE_NORM)')}
</%call>
