## Both passes for quads and hexes on a GPU. Phases on lines alternate with phases on solution points, and a thread has
## the same ones each time. It holds a whole line in registers, with the flux points at both ends. So the tile has only the
## solution and one or two vectors of fields, and a phase reads each of their values about once.
<%namespace name="points" file="points.mako"/>
<%namespace name="slots" file="slots.mako"/>
<%namespace name="parts" file="box_geometry.mako"/>
<%!
  from generator.planning import boxes, divergence, lines
  END_FLUXES = '-OWN.fluxes[0][v]', 'OWN.fluxes[1][v]'  # Along the line, and not outwards
%>
${parts.body()}

## Starts a kernel that only publishes traces.
<%def name="begin_traces()">${parts.stage_tables() if physics.packs_trace else ''}</%def>

## Asks for all that the first phase needs before it waits for any.
<%def name="_fetch(source, solution)">
<% width = ndims*boxes.line_threads(module) %>
struct {
  int across[2];
  real slots[2][SLOT_WIDTH], row[NDIMS][NDIMS], fluxes[2][NVARS], inner[2][NVARS], common[2][NVARS];
} own_lines[TURNS(${width})];
#define OWN own_lines[turn]
real fetched[TURNS(POINTS)][NVARS];
<%call expr="parts.each_line()">UNROLL(end, 2) OWN.across[end] = across[ends[end]];</%call>
EACH_OWN(point, POINTS) UNROLL(v, NVARS) fetched[turn][v] = ${source.at('v')};
${parts.stage_tables()}
<%call expr="parts.each_line()">UNROLL(end, 2) load_slot(faces, OWN.across[end], OWN.slots[end]);</%call>
EACH_OWN(point, POINTS) UNROLL(v, NVARS) ${solution.at('v')} = fetched[turn][v];
SYNC;
</%def>

## Fills a line's traces, common states and inviscid common fluxes, from the `values` of variable v along it.
<%def name="_common_values(values)">
${parts.find_row('OWN.row')}
UNROLL(v, NVARS) ${boxes.traces(element, values, 'OWN.inner[{}][v]')}
UNROLL(end, 2) {
  ${parts.at_end('OWN.row')}
  const real *const slot = OWN.slots[end];
  ${points.common_values('OWN.inner[end]', 'OWN.common[end]', 'OWN.fluxes[end][v]')}
}
</%def>

## Leaves the physical gradient in `vector`, or the viscous flux if family.forms_viscous_flux. The body sees each point with
## its state, metric and gradient.
<%def name="_gradient(solution, vector)">
<% states, gradient = boxes.held(element, 'states[{}][v]'), [vector[nvars*d + system.viscous.start:] for d in range(ndims)] %>
// The common values, and the corrected gradient.
<%call expr="parts.each_line()">
real states[LINE_POINTS][NVARS];
UNROLL(v, NVARS) ${', '.join(map('{} = {}'.format, states, boxes.along(element, solution, 'v')))};
${_common_values(states)}
UNROLL_RANGE(v, ${family.gradients.start}, NVARS)
  ${lines.differentiate(element.factors[0], states, boxes.along(element, vector, 'NVARS*direction + v'), ['OWN.common[0][v]', 'OWN.common[1][v]'])}
</%call>
SYNC;
${points.declare_viscous_directions('tables')}
EACH_OWN(point, POINTS) {
  real state[NVARS];
  UNROLL(v, NVARS) state[v] = ${solution.at('v')};
  ${parts.at_point()}
  inverse_jacobians[turn] = inverse_jacobian;
  ${points.split_terms([vector[nvars*d:] for d in range(ndims)], 'divergences[turn][v]') if family.split else ''}
% if family.forms_viscous_flux:
  ${points.form_viscous_flux(gradient)}
% elif system.viscous:
  ${points.map_gradient(gradient, f'c.{system.viscosity}*inverse_jacobian' if system.linear_viscosity else 'inverse_jacobian')}
% endif
  ${caller.body() if caller else ''}
}
SYNC;
</%def>

## Adds this side's share of the viscous flux to a line's common fluxes, and gives the rest to the neighbours.
<%def name="_exchange_viscous(vector)">
% if family.forms_viscous_flux:
real through[2][NVARS];
UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) ${boxes.traces(element, boxes.along(element, vector, 'NVARS*direction + v'), 'through[{}][v]')}
% else:
real gradients[2][NVARS][NDIMS] = {0};
UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) UNROLL(j, NDIMS) ${boxes.traces(element, boxes.along(element, vector, 'NVARS*j + v'), 'gradients[{}][v][j]')}
% endif
UNROLL(end, 2) {
  ${parts.at_end('OWN.row')}
  real viscous[NVARS] = {0};
% if family.forms_viscous_flux:
  UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) viscous[v] = outwards*through[end][v];
% else:
  face_viscous_flux(${'unit_viscosity(c)' if system.linear_viscosity else 'c'}, side, OWN.inner[end], OWN.common[end], gradients[end], normal, viscous);
  UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) viscous[v] *= area;
% endif
  ${points.share_viscous('OWN.fluxes[end][v]')}
  ${slots.send_viscous()}
}
</%def>

## A line's flux needs only its speeds and one variable at a time, so the thread that differentiates it forms it too.
<%def name="_split_form(solution, vector)">
<% own, speeds = boxes.along(element, vector, 'NVARS*direction + v'), boxes.held(element, 'speeds[{}]') %>
${_gradient(solution, vector)}
// The fluxes, and their derivatives.
<%call expr="parts.each_line()">
${_exchange_viscous(vector) if system.viscous else ''}
real speeds[LINE_POINTS], expansions[LINE_POINTS];
% for m, value in enumerate(boxes.along(element, solution, 'v')):
{
  ${parts.at_line_point('OWN.row', m)}
  real state[NVARS];
  UNROLL(v, NVARS) state[v] = ${value};
  speeds[${m}] = normal_velocity(state, row);
}
% endfor
${lines.differentiate(element.factors[0], speeds, boxes.held(element, 'expansions[{}]')) if family.differentiates_speed else ''}
UNROLL(v, NVARS) {
  real states[LINE_POINTS][NVARS] = {0}, fluxes[LINE_POINTS][NVARS] = {0}, results[LINE_POINTS][NVARS] = {0};
% for m, value in enumerate(boxes.along(element, solution, 'v')):
  states[${m}][v] = ${value};
  ${f'if (v >= FIRST_VISCOUS) fluxes[{m}][v] = {own[m]};' if system.viscous else ''}
% endfor
  UNROLL(m, LINE_POINTS) add_carried_flux(c, states[m], speeds[m], fluxes[m]);
  ${lines.differentiate(element.factors[0], boxes.held(element, 'fluxes[{}][v]'), boxes.held(element, 'results[{}][v]'), END_FLUXES)}
  ${'UNROLL(m, LINE_POINTS) add_expansion(c, states[m], expansions[m], results[m]);' if family.differentiates_speed else ''}
  ${', '.join(map('{} = {}'.format, own, boxes.held(element, 'results[{}][v]')))};
}
</%call>
SYNC;
${_sum([vector[nvars*d:] for d in range(ndims)], '+=')}
</%def>

## The points form the whole flux while the metric is at hand. If `fluxes` is the gradient's own array, they keep it until
## the lines have read that.
<%def name="_divergence_form(solution, vector, fluxes)">
<% formed = boxes.OwnArray('own_fluxes', 1, 0) if fluxes is vector else fluxes %>
<% terms = ['scaled' if term == 'viscous' and system.linear_viscosity else term for term in family.collocated_terms] %>
${'real own_fluxes[TURNS(POINTS)][NDIMS*NVARS];' if fluxes is vector else ''}
<%call expr="_gradient(solution, vector)">
% for d in range(ndims):
{
  ${points.reference_flux(d, terms, vector[nvars*d:].at('v'))}
  UNROLL(v, NVARS) ${formed.at(f'{nvars*d} + v')} = flux[v];
}
% endfor
</%call>
<%call expr="parts.each_line()">${_exchange_viscous(vector)}</%call>
% if fluxes is vector:
SYNC;
EACH_OWN(point, POINTS) UNROLL(field, NDIMS*NVARS) ${vector.at('field')} = ${formed.at('field')};
SYNC;
% endif
// The divergence.
<% own = boxes.along(element, fluxes, 'NVARS*direction + v') %>
<%call expr="parts.each_line()">UNROLL(v, NVARS) ${lines.differentiate(element.factors[0], own, own, END_FLUXES)}</%call>
SYNC;
${_sum([fluxes[nvars*d:] for d in range(ndims)], '=')}
</%def>

<%def name="_sum(components, assignment)">
EACH_OWN(point, POINTS) UNROLL(v, NVARS) divergences[turn][v] ${assignment} ${' + '.join(array.at('v') for array in components)};
</%def>

## Such a system may have too many variables for a thread to hold a line of each. So the points form the fluxes, and a
## thread differentiates one field at a time.
<%def name="_without_gradients(solution, batches)">
<% common = module.tile.new('common_fluxes', nvars, element.flux_point_count, plain=True) %>
// The common fluxes.
<%call expr="parts.each_line()">
${_common_values(boxes.along(element, solution, 'v'))}
UNROLL(end, 2) UNROLL(v, NVARS) ${common.at('v', 'ends[end]')} = OWN.fluxes[end][v];
</%call>
real metrics[TURNS(POINTS)][NDIMS][NDIMS];
% for components in batches:
// The reference flux.
EACH_OWN(point, POINTS) {
  real state[NVARS];
  UNROLL(v, NVARS) state[v] = ${solution.at('v')};
  real (*const metric)[NDIMS] = metrics[turn];
  % if 0 in components:
  ${parts.fill_metric()}
  inverse_jacobians[turn] = inverse_jacobian;
  % endif
  % for d, component in components.items():
  {
    ${points.reference_flux(d, family.collocated_terms)}
    UNROLL(v, NVARS) ${component.at('v')} = flux[v];
  }
  % endfor
}
SYNC;
<% boxes.differentiate(module, components, common) %>
${_sum(components.values(), '=' if 0 in components else '+=')}
% endfor
<% module.tile.free(common) %>
</%def>

## Calls its body with the arrays of the state and of the divergence, for each `point` with its inverse_jacobian.
<%def name="each_divergence(source)">
<% solution = module.tile.new('state_copy', nvars, element.size) %>
${_fetch(module.array(source), solution)}
<% vector, batches = boxes.batches(module) %>
<% fluxes = boxes.flux_array(module) or vector %>
real inverse_jacobians[TURNS(POINTS)];
${'KEPT ' if family.split else ''}real divergences[TURNS(POINTS)][NVARS];
% if not family.gradients:
${_without_gradients(solution, batches)}
% elif family.split:
${_split_form(solution, vector)}
% else:
${_divergence_form(solution, vector, fluxes)}
% endif
<% result, module.tile.spare = boxes.OwnArray('divergences', 1, 0), vector %>
% if family.has_volume_terms:
SYNC;
<% module.tile.free(vector, fluxes) %>
<% result = module.tile.spare = module.tile.new('divergence', nvars, element.size) %>
EACH_OWN(point, POINTS) UNROLL(v, NVARS) ${result.at('v')} = divergences[turn][v];
SYNC;
<% divergence.add_volume_terms(module, solution, [], result) %>
% endif
EACH_OWN(point, POINTS) {
  const real inverse_jacobian = inverse_jacobians[turn];
  ${caller.body(solution, result)}
}
<% module.tile.free(solution, None if fluxes is vector else fluxes) %>
</%def>

## Calls its body for each `point`, with values[v]: the partial residual, and the lift of the neighbours' viscous flux.
<%def name="each_residual()">
real own_slot[TURNS(FLUX_POINTS)][SLOT_WIDTH], partial[TURNS(POINTS)][NVARS];
EACH_OWN(point, FLUX_POINTS) {
  real *const slot = own_slot[turn];
  ${slots.receive()}
}
EACH_OWN(point, POINTS) UNROLL(v, NVARS) partial[turn][v] = stage[AT(v, point)];
${parts.stage_tables()}
<% received = module.tile.new('received', len(system.viscous), element.flux_point_count, plain=True) %>
EACH_OWN(point, FLUX_POINTS) UNROLL(v, NVARS - FIRST_VISCOUS) ${received.at('v')} = own_slot[turn][FIRST_VISCOUS + v];
SYNC;
<% module.tile.spare = module.tile.new('updated', nvars, element.size) %>
EACH_OWN(point, POINTS) {
  ${parts.at_point()}
  ${points.complete_residual(lines.lift(element, received, [f'along[{d}]' for d in range(ndims)], [f'tables + LINE_TABLE + {n}*LINE_POINTS' for n in (1, 2)]), 'partial[turn][v]')}
  ${caller.body()}
}
</%def>

## Writes the traces of an array in the tile to the element's slots in `target`.
<%def name="publish_traces(solution, target, wanted='1')">
<%call expr="slots.publishing(target, wanted)">
  <%call expr="parts.each_line()">
    real traces[2][NVARS], row[NDIMS][NDIMS];
    UNROLL(v, NVARS) ${boxes.traces(element, boxes.along(element, solution, 'v'), 'traces[{}][v]')}
    ${parts.find_row('row') if physics.packs_trace else ''}
    UNROLL(end, 2) {
      ${parts.at_end('row') if physics.packs_trace else 'const int point = ends[end];'}
      ${slots.publish_trace('traces[end]', target)}
    }
  </%call>
</%call>
</%def>
