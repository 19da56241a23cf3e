## The first pass of lines.mako for a system with gradients. All but the last direction is done plane by plane, in
## arrays that hold one plane.
<%namespace name="points" file="points.mako"/>
<%namespace name="slots" file="slots.mako"/>
<%namespace name="line" file="line_parts.mako"/>
<%! from generator.planning.lines import visits_points %>

## A loop of its own lets the square roots and divisions of several lines overlap.
<%def name="_form_normals(sweep, loop)">
% if sweep.normals:
${loop} {
  % for end, array in enumerate(sweep.normals):
  {
    ${line.at_end(sweep, end)}
    UNROLL(j, NDIMS) ${array.at('j', sweep.line)} = normal[j];
    ${array.at(ndims, sweep.line)} = area;
  }
  % endfor
}
% endif
</%def>

## Forms the common values at the line's ends, and from them its component of the reference gradient.
<%def name="_gradient_line(sweep, solution)">
${module.prefetch(sweep.line, sweep.lines)}
real inner[2][NVARS], common[2][NVARS];
${sweep.traces(solution, 'inner', 0)}
% for end, scale in enumerate(['-area', 'area']):
{
  ${line.at_end(sweep, end, sweep.normals)}
  real slot[SLOT_WIDTH];
  load_listed(faces, across + LANES*point, slot);
  ${points.common_values(f'inner[{end}]', f'common[{end}]', sweep.end_fluxes[end], scale)}
}
% endfor
FENCE;
UNROLL_RANGE(v, ${family.gradients.start}, NVARS)
  ${sweep.differentiate(['common[0][v]', 'common[1][v]'], solution, sweep.gradient)}
</%def>

## Adds this side's share of the viscous flux to the common flux, and gives it to the neighbours.
<%def name="_exchange_viscous(sweep, components)">
% for j in range(ndims) if sweep.flux else [sweep.direction]:
real component${j}[2][NVARS];
${sweep.traces(components[j], f'component{j}', system.viscous.start)}
% endfor
% for end, sign in enumerate('-+'):
{
  ${line.at_end(sweep, end, sweep.normals)}
  real viscous[NVARS] = {0};
  % if sweep.flux:
  real gradient[NVARS][NDIMS] = {0};
    % for j in range(ndims):
  UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) gradient[v][${j}] = component${j}[${end}][v];
    % endfor
  add_viscous_flux(unit_viscosity(c), 0, gradient, outward, viscous);
  % else:
  UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) viscous[v] = ${sign}component${sweep.direction}[${end}][v];
  % endif
  ${points.share_viscous(sweep.end_fluxes[end], sign)}
  ${slots.send_viscous()}
}
% endfor
FENCE;
</%def>

## Adds the line's part of that half of the scalars' convection; see generator/planning/skew.py.
<%def name="_advective_half(sweep, solution, result)">
${line.begin_line(sweep) if sweep.flux else ''}
real rates[LINE_POINTS][NVARS];
UNROLL_RANGE(v, FIRST_SCALAR, NVARS) ${sweep.differentiate([], solution, 'rates')}
% for m in range(sweep.size):
{
  ${line.at_point(sweep, m)}
  const real speed = HALF*normal_velocity(&${solution.at(0)}, metric[${sweep.direction}]);
  UNROLL_RANGE(v, FIRST_SCALAR, NVARS) ${result.at('v')} += speed*rates[${m}][v];
}
% endfor
</%def>

## Sets or adds the line's part of the divergence.
<%def name="_divergence_line(sweep, solution, components, result)">
${module.prefetch(sweep.line, sweep.lines)}
${_exchange_viscous(sweep, components) if system.viscous else ''}
% if not sweep.flux:
${line.begin_line(sweep)}
real fluxes[LINE_POINTS][NVARS]${', speeds[LINE_POINTS][1]' if family.differentiates_speed else ''};
  % for m in range(sweep.size):
{
  ${line.point_flux(sweep, m, solution, 'NVARS', sweep.component.at('v - FIRST_VISCOUS'))}
  ${f'speeds[{m}][0] = normal_velocity(state, metric[{sweep.direction}]);' if family.differentiates_speed else ''}
}
  % endfor
% endif
% if family.differentiates_speed:
UNROLL(v, 1) ${sweep.differentiate([], 'speeds', 'speeds')}
  % for m, point in enumerate(sweep.points):
add_expansion(c, &${solution.at(0, point)}, speeds[${m}][0], &${result.at(0, point)});
  % endfor
% endif
UNROLL(v, NVARS) ${sweep.differentiate(sweep.end_fluxes, sweep.flux or 'fluxes', result, family.split or sweep.direction > 0)}
${_advective_half(sweep, solution, result) if family.skews and not family.adds_skew_terms else ''}
</%def>

## Fills `result`. Calls `finish`, if given, for each `point` with its inverse_jacobian as soon as that point is whole.
<%def name="divergence(sweeps, solution, result, finish)">
<% (*flat, top), components = sweeps, [sweep.component for sweep in sweeps] %>
${points.declare_viscous_directions()}
// The common values and the gradient across the planes.
${_form_normals(top, 'EACH_LINE')}
EACH_LINE {
  ${_gradient_line(top, solution)}
}
// All that stays within a plane, while that plane is in cache.
EACH_PLANE {
% for sweep in flat:
  ${_form_normals(sweep, 'EACH_LINE_OF_PLANE')}
% endfor
% for sweep in flat:
  EACH_LINE_OF_PLANE {
    ${_gradient_line(sweep, solution)}
  % for point in sweep.points if not visits_points(family) and sweep is flat[-1] else []:
    {
      const int point = ${point};
      ${points.form_viscous_flux(components)}
    }
  % endfor
  }
% endfor
% if visits_points(family):
  // All that needs the whole gradient, while the metric is at hand.
  EACH_LINE_OF_PLANE {
    ${module.prefetch(flat[0].line, flat[0].lines)}
    ${line.begin_line(flat[0])}
    EACH(m, LINE_POINTS) {
      ${line.at_point(flat[0])}
      real state[NVARS];
      UNROLL(v, NVARS) state[v] = ${solution.at('v')};
  % if family.split or family.forms_viscous_flux:
      ${points.split_terms([sweep.gradient for sweep in sweeps], result.at('v')) if family.split else ''}
      ${points.form_viscous_flux(components) if system.viscous else ''}
  % else:
      ${points.map_gradient(components, f'c.{system.viscosity}*inverse_jacobian')}
      ${points.reference_fluxes([sweep.flux for sweep in sweeps], top.terms, range(nvars))}
  % endif
    }
  }
% endif
% for sweep in flat:
  EACH_LINE_OF_PLANE {
    ${_divergence_line(sweep, solution, components, result)}
  }
% endfor
}
// The divergence across the planes.
EACH_LINE {
  ${_divergence_line(top, solution, components, result)}
% for point in top.points if finish else []:
  {
    const int point = ${point};
    const real inverse_jacobian = stored_inverse_jacobian(geometry, point);
    ${finish(solution, result)}
  }
% endfor
}
<% module.tile.free(*(array for sweep in sweeps for array in sweep.arrays)) %>
</%def>
