## The kernels between stages: traces of a new solution, sums of fields, the filter and the multigrid transfers.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="ops" file="/kernels/passes/operators.mako"/>
<%namespace name="face" file="/kernels/passes/faces.mako"/>
<%namespace name="passes" file="/kernels/passes/${'lines' if context['family'].sweeps_lines else 'general'}.mako"/>
<%include file="/kernels/prelude.mako"/>
<%include file="${physics.system_uri}"/>
<%include file="/kernels/geometry.mako"/>
<%
  element, size = family.element, family.element.size*nvars
  common = family.buffers + [Buffer('faces', 'scalar'), Buffer('solution', 'real', size)]
  solution = module.array('solution', nvars, element.size)
%>

<%call expr="loops.block_kernel('traces', common, [], element.size)">
${face.declare_slots()}
<% passes.publish_traces(ops.staged('solution', nvars, element.size), 'faces') %>
</%call>

## result = a0 x0 + a1 x1 + ..., over `option` terms. The first variable is then raised by `shift`, or stays as
## it was if `keep` is set.
<%call expr="loops.block_kernel('combine', family.buffers + [Buffer(name, 'real', size) for name in ('result', 'x0', 'x1', 'x2', 'x3')], ['a0', 'a1', 'a2', 'a3', 'shift', 'keep'], element.size)">
<% at = lambda name: module.array(name, nvars, element.size).at('v', 'point') %>
EACH(point, ${element.size}) {
  real values[NVARS];
  UNROLL(v, NVARS) values[v] = a0*${at('x0')};
% for i in 1, 2, 3:
  if (option > ${i}) UNROLL(v, NVARS) values[v] += a${i}*${at(f'x{i}')};
% endfor
  values[0] = keep != 0 ? ${module.array('result', nvars, element.size).at(0, 'point')} : values[0] + shift;
  UNROLL(v, NVARS) ${at('result')} = values[v];
}
</%call>

## For each variable the sum of (x - weight z)(y - weight z), or with `option` the largest such product.
<%call expr="loops.block_kernel('product', family.buffers + [Buffer(name, 'const real', size) for name in 'xyz'] + [Buffer('partials', 'real', nvars)], ['weight'], element.size)">
<% at = lambda name: module.array(name, nvars, element.size).at('v', 'point') %>
real measures[NVARS] = {0};
EACH(point, ${element.size}) {
  UNROLL(v, NVARS) {
    const real offset = weight*${at('z')};
    measures[v] = accumulate(option, measures[v], geometry[${family.record['active']}]*(${at('x')} - offset)*(${at('y')} - offset));
  }
}
${loops.combine_threads('measures', nvars, 'option', 'partials')}
</%call>

% if spec.filter:
<%call expr="loops.block_kernel('filter', common, [], element.size)">
<% modes = module.tile.new('modes', nvars, element.size) %>
${ops.transform([f.to_modes for f in element.factors], solution, modes, nvars)}
EACH2(point, ${element.size}, v, NVARS) ${modes.at('v', 'point')} *= operators[${module.table(family.filter_factors(**spec.filter))} + point];
SYNC;
${ops.transform([f.from_modes for f in element.factors], modes, solution, nvars)}
</%call>
% endif

% if spec.dual:
## The sums of interface.h, with `level` taken from the pressure. With `option`, z then becomes x.
<%call expr="loops.block_kernel('moments', family.buffers + [Buffer('x', 'const real', size), Buffer('z', 'real', size), Buffer('partials', 'real', 4*system.primary)], ['level'], element.size)">
<% at = lambda name: module.array(name, nvars, element.size).at('v', 'point') %>
const real active = geometry[${family.record['active']}];
real sums[SUM_COUNT*${system.primary}] = {0};
EACH(point, ${element.size}) {
  UNROLL(v, ${system.primary}) {
    const real value = active*(${at('x')} - (v ? 0 : level)), change = active*(${at('x')} - ${at('z')});
    sums[SUM_COUNT*v + SUM_OF_VALUE] += value;
    sums[SUM_COUNT*v + SUM_OF_SQUARE] += value*value;
    sums[SUM_COUNT*v + SUM_OF_CHANGE] += change;
    sums[SUM_COUNT*v + SUM_OF_SQUARED_CHANGE] += change*change;
    if (option) ${at('z')} = ${at('x')};
  }
}
${loops.combine_threads('sums', 4*system.primary, '0', 'partials')}
</%call>

## For each variable, one over an estimate of the element's spectral radius. Each has only the terms of its own
## equation, so the pressure keeps its pace where viscosity or a short time step holds the velocity back.
<%call expr="loops.block_kernel('element_steps', common + [Buffer('steps', 'narrow', nvars)], ['advective', 'viscous', 'tau'], element.size)">
const Constants c = load_constants(parameters);
real fastest[1] = {0};
<% largest = module.tile.new('largest', 1, 1) %>
EACH(point, ${element.size}) {
  real state[NVARS];
  ${ops.load('state', solution, 'point', nvars)}
  fastest[0] = fmax(fastest[0], wave_speed(c, state, sqrt(dot(state + 1, state + 1))));
}
${loops.combine_threads('fastest', 1, '1', largest.name)}
SYNC;
EACH(once, 1) {
  real impedance = ZERO;
  % for k, own in physics.boundary_code('impedance'):
  UNROLL(face, ${len(element.faces)}) impedance = choose(geometry[${family.record['sides']} + face] == SIDE_BOUNDARY + ${k}, fmax(impedance, ${own}), impedance);
  % endfor
  const real waves = advective*geometry[${family.record['stiffness']}]*(${largest.at(0, 0)} + HALF*impedance${' + 2*tau' if system.viscous else ''});
  steps[0] = NARROW(1/waves);
  UNROLL_RANGE(v, 1, ${system.primary}) steps[v] = NARROW(1/(waves + parameters[PARAMETER_IMPLICIT]${f" + viscous*geometry[{family.record['stiffness'] + 1}]*c.nu" if 'nu' in system.constants else ''}));
  % if system.auxiliary:
  // The gradient has no dissipation to bound its step, so it relaxes at once and the velocity sees plain diffusion.
  UNROLL_RANGE(v, ${system.primary}, NVARS) steps[v] = NARROW(HALF*c.relaxation_time);
  % endif
}
</%call>
% endif

% if coarser:
<%
  down = [coarse.restriction(fine) for coarse, fine in zip(coarser.factors, element.factors)]
  up = [coarse.interpolation(fine.points) for coarse, fine in zip(coarser.factors, element.factors)]
  coarse = lambda name: module.array(name, nvars, coarser.size)
  coarse_buffers = [Buffer(name, 'real', coarser.size*nvars) for name in ('coarse_solution', 'coarse_start')]
%>
## Projects the solution, keeping a copy, and the residual.
<%call expr="loops.block_kernel('project', common + coarse_buffers + [Buffer('residual', 'real', size), Buffer('coarse_forcing', 'real', coarser.size*nvars)], [], element.size)">
<% projected = module.tile.new('projected', nvars, coarser.size) %>
${ops.transform(down, solution, projected, nvars)}
EACH2(point, ${coarser.size}, v, NVARS) ${coarse('coarse_solution').at('v', 'point')} = ${coarse('coarse_start').at('v', 'point')} = ${projected.at('v', 'point')};
${ops.transform(down, module.array('residual', nvars, element.size), coarse('coarse_forcing'), nvars)}
</%call>

<%call expr="loops.block_kernel('project_steps', family.buffers + [Buffer('steps', 'narrow', size), Buffer('coarse_steps', 'narrow', coarser.size*nvars)], ['factor'], element.size)">
<% fine, projected = module.tile.new('fine', nvars, element.size), module.tile.new('projected', nvars, coarser.size) %>
EACH2(point, ${element.size}, v, NVARS) ${fine.at('v', 'point')} = factor*WIDEN(${module.array('steps', nvars, element.size).at('v', 'point')});
SYNC;
${ops.transform(down, fine, projected, nvars)}
EACH2(point, ${coarser.size}, v, NVARS) ${coarse('coarse_steps').at('v', 'point')} = NARROW(${projected.at('v', 'point')});
</%call>

## Adds the interpolated change of the coarse solution, and publishes the new traces.
<%call expr="loops.block_kernel('correct', common + coarse_buffers, [], element.size)">
${face.declare_slots()}
<% change, result = module.tile.new('change', nvars, coarser.size), module.tile.new('result', nvars, element.size) %>
EACH2(point, ${coarser.size}, v, NVARS) ${change.at('v', 'point')} = ${coarse('coarse_solution').at('v', 'point')} - ${coarse('coarse_start').at('v', 'point')};
SYNC;
${ops.transform(up, change, result, nvars)}
<% module.tile.free(change) %>
EACH(point, ${element.size}) {
  UNROLL(v, NVARS) ${solution.at('v', 'point')} = ${result.at('v', 'point')} += ${solution.at('v', 'point')};
}
SYNC;
${passes.publish_traces(result, 'faces')}
</%call>
% endif
