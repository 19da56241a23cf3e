## The kernels that measure the solution: one for each observer.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="ops" file="/kernels/passes/operators.mako"/>
<%namespace name="face" file="/kernels/passes/faces.mako"/>
<%namespace name="first_pass" file="/kernels/passes/divergence.mako"/>
<%! from math import prod %>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/physics.mako"/>
<%include file="/kernels/geometry.mako"/>
<% element = family.element %>

% for index, (observer, rules) in enumerate(observers):
<%
  trees = observer.expressions
  count = prod(len(weights) for _, weights in rules) if rules else element.size
  # The samples are the integration weight and, if an expression needs them, the coordinates.
  columns = 1 + ndims*expression.uses(trees, 'x')
  result = Buffer('sums', 'wide', len(trees)*count) if observer.kind == 'sum' else Buffer('partials', 'real', len(trees))
  buffers = family.buffers + [Buffer('faces', 'scalar'), Buffer('solution', 'const real', element.size*nvars), Buffer('samples', 'const real', columns*count), result]
%>
<%call expr="loops.block_kernel(f'observer{index}', buffers, ['keep', 'keep_rest', 'weight', 'weight_rest', 'beta', 'tau'], element.size)">
const Constants c = load_constants(parameters);
const real t = SPLAT(parameters[PARAMETER_TIME]);
${face.declare_slots()}
<%
  tile = module.tile
  state = ops.staged('solution', nvars, element.size)
  first = min((leaf[1] for leaf in expression.leaves(trees, 'gradient')), default=nvars)
  gradient = first_pass.gradient_alone(state, first) if first < nvars else []
  if rules:
      matrices = [f.interpolation(rule[0]) for f, rule in zip(element.factors, rules)]
      sources, targets = [(state, nvars)] + [(component, nvars - first) for component in gradient], []
      for source, fields in sources:
          targets.append(tile.new('interpolated', fields, count))
          ops.transform(matrices, source, targets[-1], fields)
          tile.free(source)
      state, *gradient = targets
  samples = module.array('samples', columns, count)
  maximum = int(observer.kind == 'maximum')
%>
real measures[${len(trees)}];
UNROLL(i, ${len(trees)}) measures[i] = ${'SPLAT(-LARGEST)' if maximum else 'ZERO'};
EACH(point, ${count}) {
  real state[NVARS], x[NDIMS];
  ${ops.load('state', state, 'point', nvars)}
  ${ops.load_gradient(gradient, first) if gradient else ''}
  UNROLL(j, ${columns - 1}) x[j] = ${samples[1:].at('j', 'point')};
  const real volume = ${samples.at(0, 'point')};
  % for i, tree in enumerate(trees):
  <% value, total = expression.source(tree), module.array('sums', len(trees), count).at(i, 'point') %>
    % if observer.kind == 'sum':
  ${total} = (WIDE_SCALAR(keep) + keep_rest)*${total} + (WIDE_SCALAR(weight) + weight_rest)*TO_WIDE(${value});
    % else:
  measures[${i}] = accumulate(${maximum}, measures[${i}], choose(volume != 0, ${value if maximum else f'volume*{value}'}, ${'measures[%d]' % i if maximum else 'ZERO'}));
    % endif
  % endfor
}
  % if observer.kind != 'sum':
SYNC;
<% tile.free(state, *gradient) %>
${loops.combine_threads('measures', len(trees), str(maximum), 'partials')}
  % endif
</%call>
% endfor
