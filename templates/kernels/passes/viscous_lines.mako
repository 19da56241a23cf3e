## The first pass of lines.mako for a system with gradients. All but the last direction is done plane by plane, in arrays
## that hold one plane.
<%namespace name="ops" file="operators.mako"/>
<%namespace name="line" file="line_parts.mako"/>
<%! from generator.planning.lines import LineArrays, product %>

## A loop of its own lets the square roots and divisions of several lines overlap.
<%def name="_form_normals(sweep, own, within_plane)">
% if own.normals:
${line.each_line(sweep, within_plane)} {
  % for end, array in enumerate(own.normals):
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
<%def name="_gradient_line(sweep, solution, own)">
<% first = system.viscous.start %>
${module.prefetch(sweep.line, sweep.lines)}
${line.traces(sweep, solution, 'inner', 0, nvars)}
real common[2][NVARS];
% for end in 0, 1:
{
  ${line.at_end(sweep, end, own.normals)}
  real slot[SLOT_WIDTH], flux[NVARS];
  load_listed(faces, across + LANES*point, slot);
  face_flux(c, side, beta, tau, inner[${end}], slot, normal, common[${end}], flux);
  UNROLL(v, NVARS) ${own.ends[end].at('v', sweep.line)} = ${'' if end else '-'}area*flux[v];
}
% endfor
FENCE;
UNROLL_RANGE(v, ${first}, NVARS) ${product(sweep.derivative, ['common[0][v]', *(solution.at('v', p) for p in sweep.points()), 'common[1][v]'], [own.component.at(f'v - {first}', p) for p in sweep.points()])}
</%def>

## Replaces the reference gradient with the physical gradient times the viscosity, and forms the whole reference flux while the metric is at hand.
<%def name="_mapped_point(solution, arrays)">
<% first = system.viscous.start %>
${ops.load_gradient([own.component for own in arrays], first)}
UNROLL_RANGE(v, ${first}, NVARS) {
  map_gradient(metric, c.nu*inverse_jacobian, gradient[v]);
  % for d, own in enumerate(arrays):
  ${own.component.at(f'v - {first}', 'point')} = gradient[v][${d}];
  % endfor
}
real state[NVARS];
${ops.load('state', solution, 'point', nvars)}
% for d, own in enumerate(arrays):
{
  real flux[NVARS] = {0};
  ${'' if family.volume_rules else f'add_convective_flux(c, state, metric[{d}], flux);'}
  add_linear_flux(c, state, metric[${d}], flux);
  add_viscous_flux(unit_viscosity(c), state, gradient, metric[${d}], flux);
  ${ops.store('flux', own.flux, 'point', nvars)}
}
% endfor
</%def>

## Adds this side's share of the viscous flux to the common flux, and gives it to the neighbours.
<%def name="_exchange_viscous(sweep, arrays)">
<% first, own = system.viscous.start, arrays[sweep.direction] %>
% for j in range(ndims) if own.flux else [sweep.direction]:
${line.traces(sweep, arrays[j].component, f'component{j}', first, nvars - first)}
% endfor
% for end in 0, 1:
{
  ${line.at_end(sweep, end, own.normals)}
  real viscous[NVARS] = {0}, share[NVARS], slot[SLOT_WIDTH];
  % if own.flux:
  real gradient[NVARS][NDIMS] = {0};
    % for j in range(ndims):
  UNROLL_RANGE(v, ${first}, NVARS) gradient[v][${j}] = component${j}[${end}][v];
    % endfor
  add_viscous_flux(unit_viscosity(c), 0, gradient, outward, viscous);
  % else:
  UNROLL_RANGE(v, ${first}, NVARS) viscous[v] = ${'' if end else '-'}component${sweep.direction}[${end}][v];
  % endif
  share_viscous_flux(side, beta, normal, viscous, share, slot);
  UNROLL_RANGE(v, ${first}, NVARS) ${own.ends[end].at('v', sweep.line)} ${'+=' if end else '-='} share[v];
  send_viscous_flux(faces, links, across + LANES*point, own_slots + point, ${family.element.flux_point_count}, side, slot);
}
% endfor
FENCE;
</%def>

## Sets or adds the line's part of the divergence.
<%def name="_divergence_line(sweep, solution, arrays, result)">
<% d, first, own = sweep.direction, system.viscous.start, arrays[sweep.direction] %>
${module.prefetch(sweep.line, sweep.lines)}
${_exchange_viscous(sweep, arrays)}
% if not own.flux:
real flux[${sweep.size}][NVARS] = {0};
  % for m in range(sweep.size):
{
  ${line.at_point(sweep, m)}
  real state[NVARS];
  ${ops.load('state', solution, 'point', nvars)}
  UNROLL(v, NVARS - ${first}) flux[${m}][${first} + v] = ${own.component.at('v', 'point')};
  ${'' if family.volume_rules else f'add_convective_flux(c, state, metric[{d}], flux[{m}]);'}
  add_linear_flux(c, state, metric[${d}], flux[${m}]);
}
  % endfor
% endif
<%
  inside = [own.flux.at('v', p) if own.flux else f'flux[{m}][v]' for m, p in enumerate(sweep.points())]
  lower, upper = (array.at('v', sweep.line) for array in own.ends)
%>
UNROLL(v, NVARS) ${product(sweep.derivative, [lower, *inside, upper], [result.at('v', p) for p in sweep.points()], d > 0)}
</%def>

## Fills `result`. If `finish`, calls its body for each `point` with its inverse_jacobian as soon as that point is whole.
<%def name="divergence(sweeps, solution, result, finish)">
<%
  *flat, top = sweeps
  tile, affine = module.tile, family.geometry == 'affine'
  arrays = [LineArrays.create(tile, sweep, nvars, len(system.viscous), family.geometry) for sweep in sweeps]
%>
% if affine:
real directions[NDIMS][NDIMS];
viscous_directions(geometry, c.nu, directions);
% endif
// The common values and the gradient across the planes.
${_form_normals(top, arrays[-1], False)}
${line.each_line(top)} {
  ${_gradient_line(top, solution, arrays[-1])}
}
// All that stays within a plane, while that plane is in cache.
${'EACH(k, %d) ' % top.size if ndims == 3 else ''}{
% for sweep, own in zip(flat, arrays):
  ${_form_normals(sweep, own, True)}
% endfor
% for sweep, own in zip(flat, arrays):
  ${line.each_line(sweep, True)} {
    ${_gradient_line(sweep, solution, own)}
  % if affine and sweep is flat[-1]:
    % for point in sweep.points():
    {
      const int point = ${point};
      ${ops.affine_viscous_flux([own.component for own in arrays])}
    }
    % endfor
  % endif
  }
% endfor
% if not affine:
  ${line.each_line(flat[0], True)} {
    ${module.prefetch(flat[0].line, flat[0].lines)}
    ${line.begin_line(flat[0])}
    EACH(m, ${top.size}) {
      ${line.at_point(flat[0], 'm')}
      ${_mapped_point(solution, arrays)}
    }
  }
% endif
% for sweep in flat:
  ${line.each_line(sweep, True)} {
    ${_divergence_line(sweep, solution, arrays, result)}
  }
% endfor
}
// The divergence across the planes.
${line.each_line(top)} {
  ${_divergence_line(top, solution, arrays, result)}
% for point in top.points() if finish else []:
  {
    const int point = ${point};
    const real inverse_jacobian = geometry[${family.record['inverse_jacobian']}${'' if affine else ' + point'}];
    ${caller.body()}
  }
% endfor
}
<% tile.free(*(array for own in arrays for array in own.all)) %>
</%def>
