## The kernels that measure the solution: one for each observer.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="points" file="/kernels/passes/points.mako"/>
<%! from generator.planning.sampling import Sampling %>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/geometry.mako"/>
<%include file="/kernels/physics.mako"/>
% if any(observer.kind == 'sum' for observer, _ in observers):
<%include file="/kernels/sums.mako"/>
% endif

% for index, (observer, rules) in enumerate(observers):
<% plan, count, maximum = Sampling(module, observer, rules), len(observer.expressions), observer.kind == 'maximum' %>
<%call expr="loops.block_kernel(f'observer{index}', plan.signature, **plan.sizes)">
Constants c = element_constants(parameters, geometry);
const real t = SPLAT(parameters[PARAMETER_TIME]);
DECLARE_SLOTS;
<% (state, *gradient), fields = plan.arrays(), plan.fields() %>
real measures[${count}];
UNROLL(i, ${count}) measures[i] = ${'SPLAT(-LARGEST)' if maximum else 'ZERO'};
EACH(point, ${plan.points}) {
  real state[NVARS], x[LOCALS];
  UNROLL(v, NVARS) state[v] = ${state.at('v')};
  ${points.load_gradient(gradient, plan.first) if gradient else ''}
  UNROLL(j, ${plan.coordinates}) x[j] = ${plan.samples[1:].at('j')};
  ${f"UNROLL(k, LOCALS - NDIMS) x[NDIMS + k] = {fields.at('k')};" if fields else ''}
  const real volume = ${plan.samples.at(0)};
<% steps, values = expression.shared(observer.expressions) %>
  ${steps}
  % for i, value in enumerate(values):
    % if observer.kind == 'sum':
  ${plan.sums.at(i)} = add_to_sum(${plan.sums.at(i)}, keep, keep_rest, ${value}, weight, weight_rest);
    % elif maximum:
  measures[${i}] = accumulate(1, measures[${i}], choose(volume != 0, ${value}, measures[${i}]));
    % else:
  measures[${i}] = accumulate(0, measures[${i}], choose(volume != 0, volume*${value}, ZERO));
    % endif
  % endfor
}
  % if observer.kind != 'sum':
SYNC;
<% module.tile.free(state, *gradient, fields) %>
${loops.combine_threads('measures', count, int(maximum), 'partials')}
  % endif
</%call>
% endfor
