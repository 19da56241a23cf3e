## Both passes for quads and hexes on a GPU. A thread has the same solution points and flux points in every phase, and
## keeps what it knows of them in registers. It interpolates to its own flux points, so that the tile holds only the
## solution, a vector of fields, and one value of each variable on the faces.
<%namespace name="points" file="points.mako"/>
<%namespace name="slots" file="slots.mako"/>
<%namespace name="parts" file="box_geometry.mako"/>
<%! from generator.planning import boxes, divergence, lines %>
${parts.body()}

<%def name="begin(traces_only=False)">${'' if traces_only and not physics.packs_trace else parts.stage_tables()}</%def>

## The common state goes to the array `common`. What the viscous flux will need is kept, and the common flux waits there
## for it. Without gradients that flux goes to `common` at once.
<%def name="_common_values(solution, common)">
% if family.gradients:
struct {
  real normal[NDIMS], area, side, flux[NVARS], inner[NVARS], common[NVARS];
} own_faces[TURNS(FLUX_POINTS)];
% endif
// Form the common values with the neighbours.
EACH_OWN(point, FLUX_POINTS) {
  real slot[SLOT_WIDTH], inner[NVARS], common[NVARS];
  load_listed(faces, across + point, slot);
  ${parts.at_flux_point()}
  UNROLL(v, NVARS) inner[v] = ${boxes.trace(element, solution, 'v')};
% if family.gradients:
  ${points.common_values('inner', 'common', 'own_faces[turn].flux[v]', state=common.at('v'))}
  UNROLL(j, NDIMS) own_faces[turn].normal[j] = normal[j];
  UNROLL(v, NVARS) own_faces[turn].inner[v] = inner[v], own_faces[turn].common[v] = common[v];
  own_faces[turn].area = area, own_faces[turn].side = side;
% else:
  ${points.common_values('inner', 'common', common.at('v'))}
% endif
}
</%def>

## Turns the reference gradient into the physical one, or into the viscous flux if family.forms_viscous_flux. The whole
## reference flux is formed while the metric is at hand, and kept until the faces have read the tile.
<%def name="_gradient_points(solution, components)">
<% gradient = [component[system.viscous.start:] for component in components] %>
<% terms = ['scaled' if term == 'viscous' and system.linear_viscosity else term for term in family.collocated_terms] %>
real own_fluxes[TURNS(POINTS)][NDIMS][NVARS]${', own_states[TURNS(POINTS)][NVARS]' if family.differentiates_speed else ''};
${points.declare_viscous_directions()}
// The gradient, and the reference flux.
EACH_OWN(point, POINTS) {
  real state[NVARS];
  UNROLL(v, NVARS) state[v] = ${solution.at('v')};
  ${parts.at_point()}
  inverse_jacobians[turn] = inverse_jacobian;
  ${points.split_terms(components, 'own_terms[turn][v]') if family.split else ''}
% if family.differentiates_speed:
## The speeds borrow the solution's array.
  UNROLL(v, NVARS) own_states[turn][v] = state[v];
  UNROLL(d, NDIMS) ${solution.at('d')} = normal_velocity(state, metric[d]);
% endif
% if family.forms_viscous_flux:
  ${points.form_viscous_flux(gradient)}
% elif system.viscous:
  ${points.map_gradient(gradient, f'c.{system.viscosity}*inverse_jacobian' if 'scaled' in terms else 'inverse_jacobian')}
% endif
% for d, component in enumerate(components):
  {
    ${points.reference_flux(d, terms, component.at('v'))}
    UNROLL(v, NVARS) own_fluxes[turn][${d}][v] = flux[v];
  }
% endfor
}
SYNC;
</%def>

## `vector` is what _gradient_points left. The whole common flux replaces the common state.
<%def name="_exchange_viscous(vector, common)">
// Add this side's share of the viscous flux, and give it to the neighbours.
EACH_OWN(point, FLUX_POINTS) {
  ${parts.locate_flux_point()}
  const real *const normal = own_faces[turn].normal, side = own_faces[turn].side;
  real viscous[NVARS] = {0};
## A factor that a linear flux takes last saves a product in every trace.
<% unit = boxes.nearest_weight(element) if system.linear_viscosity else 1 %>
% if family.forms_viscous_flux:
  UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) viscous[v] = outwards*(${boxes.trace(element, vector, 'NVARS*direction + v')});
% else:
  real gradient[NVARS][NDIMS] = {0};
  UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) UNROLL(j, NDIMS) gradient[v][j] = ${boxes.trace(element, vector, 'NVARS*j + v', unit)};
  face_viscous_flux(${'unit_viscosity(c)' if system.linear_viscosity else 'c'}, side, own_faces[turn].inner, own_faces[turn].common, gradient, normal, viscous);
  UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) viscous[v] *= ${expression.literal(unit)}*own_faces[turn].area;
% endif
  ${points.share_viscous('own_faces[turn].flux[v]')}
  UNROLL(v, NVARS) ${common.at('v')} = own_faces[turn].flux[v];
  ${slots.send_viscous()}
}
SYNC;
</%def>

## Leaves the reference flux of a system without gradients in the arrays of some directions.
<%def name="_inviscid_points(solution, components)">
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
</%def>

## Differentiates those arrays in place, and adds them to each point's sum.
<%def name="_add_divergence(components, common)">
<% boxes.differentiate(module, components, common) %>
EACH_OWN(point, POINTS) UNROLL(v, NVARS)
  divergences[turn][v] ${'= own_terms[turn][v] +' if family.split else '=' if 0 in components else '+='} ${' + '.join(array.at('v') for array in components.values())};
</%def>

## Calls its body with the array of the divergence, for each `point` with its inverse_jacobian.
<%def name="each_divergence(solution)">
<% common, (vector, batches) = module.tile.new('on_faces', nvars, element.flux_point_count, plain=True), boxes.batches(module) %>
real inverse_jacobians[TURNS(POINTS)], divergences[TURNS(POINTS)][NVARS];
${'KEPT real own_terms[TURNS(POINTS)][NVARS];' if family.split else ''}
${_common_values(solution, common)}
% if family.gradients:
<% [components] = batches %>
SYNC;
<% boxes.gradient(module, solution, common, components) %>
${_gradient_points(solution, components.values())}
  % if system.viscous:
${_exchange_viscous(vector, common)}
  % else:
EACH_OWN(point, FLUX_POINTS) UNROLL(v, NVARS) ${common.at('v')} = own_faces[turn].flux[v];
  % endif
EACH_OWN(point, POINTS) UNROLL(d, NDIMS) UNROLL(v, NVARS) ${vector.at('NVARS*d + v')} = own_fluxes[turn][d][v];
SYNC;
  % if family.differentiates_speed:
<% boxes.differentiate_speeds(module, solution) %>
  % endif
${_add_divergence(components, common)}
  % if family.differentiates_speed:
EACH_OWN(point, POINTS) {
  add_expansion(c, own_states[turn], ${' + '.join(solution.at(d) for d in range(ndims))}, divergences[turn]);
  UNROLL(v, NVARS) ${solution.at('v')} = own_states[turn][v];
}
  % endif
% else:
real metrics[TURNS(POINTS)][NDIMS][NDIMS];
  % for components in batches:
${_inviscid_points(solution, components)}
${_add_divergence(components, common)}
  % endfor
% endif
<% module.tile.free(common) %>
<% result, module.tile.spare = boxes.OwnArray('divergences', 1, 0), vector %>
% if family.has_volume_terms:
<% result = module.tile.spare = module.tile.new('divergence', nvars, element.size) %>
EACH_OWN(point, POINTS) UNROLL(v, NVARS) ${result.at('v')} = divergences[turn][v];
SYNC;
<% module.tile.free(vector) %>
<% divergence.add_volume_terms(module, solution, [], result) %>
% endif
EACH_OWN(point, POINTS) {
  const real inverse_jacobian = inverse_jacobians[turn];
  ${caller.body(result)}
}
</%def>

## Calls its body for each `point`, with values[v]: the partial residual, and the lift of the neighbours' viscous flux.
<%def name="each_residual()">
<% received = module.tile.new('received', len(system.viscous), element.flux_point_count, plain=True) %>
${slots.receive_viscous(received)}
<% module.tile.spare = module.tile.new('updated', nvars, element.size) %>
EACH(point, POINTS) {
  ${parts.at_point()}
  ${points.complete_residual(lines.lift(element, received, [f'along[{d}]' for d in range(ndims)], [f'tables + LINE_TABLE + {n}*LINE_POINTS' for n in (1, 2)]))}
  ${caller.body()}
}
</%def>

## Writes the traces of an array in the tile to the element's slots in `target`.
<%def name="publish_traces(solution, target, wanted='1')">
<%call expr="slots.publishing(target, wanted)">
  EACH(point, FLUX_POINTS) {
    ${parts.at_flux_point() if physics.packs_trace else parts.locate_flux_point()}
    real state[NVARS];
    UNROLL(v, NVARS) state[v] = ${boxes.trace(element, solution, 'v')};
    ${slots.publish_trace('state', target)}
  }
</%call>
</%def>
