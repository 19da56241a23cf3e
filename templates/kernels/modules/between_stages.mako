## The kernels between stages: the traces of a new solution, sums and products of fields, and the filter.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="passes" file="${context['passes_uri']}"/>
<%! from generator.planning.operators import staged, transform %>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/geometry.mako"/>
<%include file="${physics.system_uri}"/>
% if physics.stiff_entries:
<%include file="/kernels/terms/stiff_sources.mako"/>
% endif
${passes.body()}

<%call expr="loops.block_kernel('traces')">
DECLARE_SLOTS;
${passes.begin_traces()}
${passes.publish_traces(staged(module, 'solution'), 'faces')}
</%call>

## result = a0 x0 + a1 x1 + ..., over `option` terms. The variables whose bits are set in `kept` stay as they were.
<%call expr="loops.block_kernel('combine')">
EACH(point, POINTS) {
  real values[NVARS];
  UNROLL(v, NVARS) values[v] = a0*x0[AT(v, point)];
% for i in 1, 2, 3:
  if (option > ${i}) UNROLL(v, NVARS) values[v] += a${i}*x${i}[AT(v, point)];
% endfor
  UNROLL(v, NVARS) if (!((int)kept >> v & 1)) result[AT(v, point)] = values[v];
}
</%call>

## For each variable the sum of (x - weight z)^2, or with `option` the largest such square.
<%call expr="loops.block_kernel('product')">
real measures[NVARS] = {0};
EACH(point, POINTS) UNROLL(v, NVARS) {
  const real distance = x[AT(v, point)] - weight*z[AT(v, point)];
  measures[v] = accumulate(option, measures[v], ACTIVE*distance*distance);
}
${loops.combine_threads('measures', nvars, 'option', 'partials')}
</%call>

% if spec.filter:
<%call expr="loops.block_kernel('filter')">
<% modes, damping = module.tile.new('modes', nvars, element.size), family.filter_factors(**spec.filter) %>
<% transform(module, [f.to_modes for f in element.factors], module.array('solution'), modes, nvars) %>
EACH2(point, POINTS, v, NVARS) ${modes.at('v')} *= operators[${module.table(damping)} + point];
SYNC;
<% transform(module, [f.from_modes for f in element.factors], modes, module.array('solution'), nvars) %>
</%call>
% endif
% if is_finest:
<%include file="measures.mako"/>
% endif
% if is_finest and system.scalars:
<%include file="/kernels/scalar_bounds.mako"/>
% endif
% if spec.dual:
<%include file="iteration/pseudo_time.mako"/>
% endif
% if spec.dual or spec.pressure_correction:
<%include file="pressure_level.mako"/>
% endif
% if spec.implicit:
<%include file="iteration/implicit_stage.mako"/>
% endif
% if coarser:
<%include file="iteration/multigrid.mako"/>
% endif
