## Both passes for quads and hexes on the host, with the phases of divergence.mako fused line by line.
## A CPU core has the registers for a whole line and a first-level cache smaller than the tile, so it gains by
## storing less; a GPU would lose threads instead.
<%namespace name="ops" file="operators.mako"/>
<%namespace name="anti_alias" file="anti_alias.mako"/>
<%!
  from generator.lines import Sweep, product
  from generator.prefetch import Prefetcher
%>

<%def name="each_line(sweep, within_plane=False)">\
${'EACH(i, %d)' % sweep.size if within_plane or ndims == 2 else 'EACH2(k, %d, i, %d)' % (sweep.size, sweep.size)}\
</%def>

## On a straight-sided element the tangent along a line is constant, and the others are linear.
<%def name="begin_line(sweep)">
% if family.geometry == 'straight':
<%
  d, nodes = sweep.direction, module.table(family.element.factors[0].points)

  def terms(wanted, with_line):
      parts = []
      for m, term in enumerate(family.element.monomials):
          if wanted in term and (d in term) == with_line:
              scale = '*'.join(f'at_{sweep.across[a]}' for a in term if a not in (wanted, d))
              parts.append(f"geometry[{family.record['map'] + m*ndims} + j]" + (f'*({scale})' if scale else ''))
      return ' + '.join(parts)
%>
const scalar ${', '.join(f'at_{name} = operators[{nodes} + {name}]' for name in sweep.across.values())};
real starts[NDIMS][NDIMS], slopes[NDIMS][NDIMS];
UNROLL(j, NDIMS) {
  % for t in range(ndims):
  starts[${t}][j] = ${terms(t, t == d)};
  ${f'slopes[{t}][j] = {terms(t, True)};' if t != d else ''}
  % endfor
}
% endif
</%def>

<%def name="_straight_metric(sweep, coordinate)">
real metric[NDIMS][NDIMS], tangent[NDIMS][NDIMS];
UNROLL(t, NDIMS) UNROLL(j, NDIMS) tangent[t][j] = t == ${sweep.direction} ? starts[t][j] : starts[t][j] + ${coordinate}*slopes[t][j];
metric_from_tangents(tangent, metric);
</%def>

## Declares point, metric and inverse_jacobian at the line's point m, which may be a variable.
<%def name="at_point(sweep, m)">
const int point = ${sweep.point(m)};
% if family.geometry == 'straight':
<% nodes = family.element.factors[0].points %>
${_straight_metric(sweep, expression.literal(nodes[m, 0]) if isinstance(m, int) else f'operators[{module.table(nodes)} + {m}]')}
const real inverse_jacobian = reciprocal(dot(tangent[${sweep.direction}], metric[${sweep.direction}]));
% else:
real metric[NDIMS][NDIMS];
const real inverse_jacobian = point_metric(geometry, operators, point, metric);
% endif
</%def>

## Declares point, side, normal, area and their product `outward` at an end of the line.
<%def name="at_end(sweep, end)">
<% face = 2*sweep.direction + end %>
const int point = ${sweep.end(end)};
const real side = geometry[${family.record['sides'] + face}];
real normal[NDIMS], outward[NDIMS];
% if family.geometry == 'straight':
${_straight_metric(sweep, '1' if end else '-1')}
UNROLL(j, NDIMS) outward[j] = ${'' if end else '-'}metric[${sweep.direction}][j];
const real inverse_area = inverse_sqrt(dot(outward, outward)), area = dot(outward, outward)*inverse_area;
UNROLL(j, NDIMS) normal[j] = inverse_area*outward[j];
% else:
const real area = normal_of_face(geometry, operators, ${face}, point, normal);
UNROLL(j, NDIMS) outward[j] = area*normal[j];
% endif
</%def>

## Declares name[end][v], the traces of `fields` fields of an array from `first`.
<%def name="_traces(sweep, array, name, first, fields)">
real ${name}[2][NVARS];
UNROLL(v, ${fields}) ${product(sweep.trace, [array.at('v', p) for p in sweep.points()], [f'{name}[{e}][{first} + v]' for e in (0, 1)])}
</%def>

## Leaves the inviscid common flux at both ends in `fluxes`, and declares common[end][v].
<%def name="_common_values(sweep, solution, fluxes)">
${_traces(sweep, solution, 'inner', 0, nvars)}
real common[2][NVARS];
% for end in 0, 1:
{
  ${at_end(sweep, end)}
  real slot[SLOT_WIDTH], flux[NVARS];
  load_listed(faces, across + LANES*point, slot);
  face_flux(c, side, beta, tau, inner[${end}], slot, normal, common[${end}], flux);
  UNROLL(v, NVARS) ${fluxes.at('v', 'point')} = area*flux[v];
}
% endfor
FENCE;
</%def>

## The last direction turns the reference gradient into the physical one or, if `as_flux`, into the viscous flux.
<%def name="_gradient_line(sweep, solution, fluxes, components, last, as_flux)">
<% first, own = system.viscous.start, components[sweep.direction] %>
${module.prefetch(sweep.line, sweep.lines)}
${begin_line(sweep)}
${_common_values(sweep, solution, fluxes)}
UNROLL_RANGE(v, ${first}, NVARS) ${product(sweep.derivative(-1), ['common[0][v]', *(solution.at('v', p) for p in sweep.points()), 'common[1][v]'], [own.at(f'v - {first}', p) for p in sweep.points()])}
% for m in range(sweep.size*last):
{
  ${at_point(sweep, m)}
  ${ops.load_gradient(components, first)}
  % if as_flux:
  ## With the mapping in the directions, which are constant, a variable takes one product instead of two.
  % for d, component in enumerate(components):
  real flux${d}[NVARS] = {0};
  add_viscous_flux(c, 0, gradient, contravariant[${d}], flux${d});
  UNROLL(v, NVARS - ${first}) ${component.at('v', 'point')} = flux${d}[${first} + v];
  % endfor
  % else:
  UNROLL_RANGE(v, ${first}, NVARS) map_gradient(metric, inverse_jacobian, gradient[v]);
  % for d, component in enumerate(components):
  UNROLL(v, NVARS - ${first}) ${component.at('v', 'point')} = gradient[${first} + v][${d}];
  % endfor
  % endif
}
% endfor
</%def>

## Adds this side's share of the viscous flux to `fluxes`, and gives it to the neighbours.
<%def name="_exchange_viscous(sweep, fluxes, components, as_flux)">
<% first = system.viscous.start %>
real viscous[2][NVARS] = {0};
% for j in [sweep.direction] if as_flux else range(ndims):
${_traces(sweep, components[j], f'component{j}', first, nvars - first)}
  % for end in 0, 1:
    % if as_flux:
UNROLL_RANGE(v, ${first}, NVARS) viscous[${end}][v] = ${'' if end else '-'}component${j}[${end}][v];
    % endif
  % endfor
% endfor
% for end in 0, 1:
{
  ${at_end(sweep, end)}
  real own[NVARS], slot[SLOT_WIDTH];
  % if not as_flux:
  real gradient[NVARS][NDIMS] = {0};
    % for j in range(ndims):
  UNROLL_RANGE(v, ${first}, NVARS) gradient[v][${j}] = component${j}[${end}][v];
    % endfor
  add_viscous_flux(c, 0, gradient, outward, viscous[${end}]);
  % endif
  share_viscous_flux(side, beta, viscous[${end}], own, slot);
  UNROLL_RANGE(v, ${first}, NVARS) ${fluxes.at('v', 'point')} += own[v];
  send_viscous_flux(faces, links, across + LANES*point, own_slots + point, ${family.element.flux_point_count}, side, slot);
}
% endfor
FENCE;
</%def>

## Leaves the flux of a system without gradients in at_ends[end][v], and the common state in common[end][v]. No
## neighbour overwrites such a system's slots, so the element's own traces are still there.
<%def name="_common_flux(sweep)">
real at_ends[2][NVARS], common[2][NVARS];
% for end in 0, 1:
{
  ${at_end(sweep, end)}
  real inner[NVARS + SLOT_WIDTH] = {0}, slot[SLOT_WIDTH];
  load_strided(faces, own_slots + point, ${family.element.flux_point_count}, inner);
  load_listed(faces, across + LANES*point, slot);
  ${'packed_' if physics.packs_trace else ''}face_flux(c, side, beta, tau, inner, slot, normal, common[${end}], at_ends[${end}]);
  UNROLL(v, NVARS) at_ends[${end}][v] *= area;
}
% endfor
</%def>

## Sets or adds the line's part of the divergence.
<%def name="_divergence_line(sweep, solution, fluxes, components, result, add, as_flux)">
<%
  d, first, points = sweep.direction, system.viscous.start, range(sweep.size)
  ends = [fluxes.at('v', sweep.end(end)) if components else f'at_ends[{end}][v]' for end in (0, 1)]
%>
${module.prefetch(sweep.line, sweep.lines)}
${begin_line(sweep)}
${_exchange_viscous(sweep, fluxes, components, as_flux) if components else _common_flux(sweep)}
real flux[${sweep.size}][NVARS] = {0};
% if system.auxiliary and not as_flux:
real directions[${sweep.size}][NDIMS];
% endif
% for m in points:
{
  ${at_point(sweep, m)}
  real state[NVARS];
  ${ops.load('state', solution, 'point', nvars)}
  % if components and as_flux:
  UNROLL(v, NVARS - ${first}) flux[${m}][${first} + v] = ${components[d].at('v', 'point')};
  % elif components:
  ${ops.load_gradient(components, first)}
  add_viscous_flux(c, state, gradient, metric[${d}], flux[${m}]);
  % endif
  ${'' if family.volume_rules else f'add_convective_flux(c, state, metric[{d}], flux[{m}]);'}
  add_linear_flux(c, state, metric[${d}], flux[${m}]);
  ${f'UNROLL(j, NDIMS) directions[{m}][j] = metric[{d}][j];' if system.auxiliary and not as_flux else ''}
}
% endfor
UNROLL(v, ${system.primary}) ${product(sweep.derivative(1), [ends[0], *(f'flux[{m}][v]' for m in points), ends[1]], [result.at('v', p) for p in sweep.points()], add)}
% if system.auxiliary and as_flux:
## A constant metric commutes with the derivative, so the velocity's own stands in for that of its flux.
UNROLL(v, NDIMS) ${product(sweep.derivative(-1), ['common[0][1 + v]', *(solution.at('1 + v', p) for p in sweep.points()), 'common[1][1 + v]'], [result[system.primary + ndims*d:].at('v', p) for p in sweep.points()])}
% elif system.auxiliary:
## These fluxes are formed again where they are used, which is cheaper than spilling them.
FENCE;
UNROLL_RANGE(v, ${system.primary}, NVARS) {
  real again[${sweep.size}][NVARS] = {0};
  % for m in points:
  add_auxiliary_flux(c, &${solution.at(1, sweep.point(m))}, directions[${m}], again[${m}]);
  % endfor
  ${product(sweep.derivative(1), [ends[0], *(f'again[{m}][v]' for m in points), ends[1]], [result.at('v', p) for p in sweep.points()], add)}
}
% endif
</%def>

## Turns the derivatives of the velocity that _divergence_line left into the divergence of the auxiliary flux.
<%def name="_map_auxiliary(result)">
real mapped[NVARS] = {0};
UNROLL(d, NDIMS) add_auxiliary_flux(c, &${result[system.primary:].at('NDIMS*d', 'point')}, metric[d], mapped);
UNROLL_RANGE(v, ${system.primary}, NVARS) ${result.at('v', 'point')} = mapped[v];
</%def>

## Calls its body with the array of the divergence, for each `point` with its inverse_jacobian.
<%def name="each_divergence(solution)">
<%
  element, tile = family.element, module.tile
  *flat, top = sweeps = [Sweep(element, d) for d in range(ndims)]
  loops = ndims*(2 if system.viscous else 1) + (2*ndims if family.volume_rules else 0)
  prefetcher = Prefetcher(family, physics.slot_width, loops)
  module.prefetch = prefetcher.next_loop
  as_flux = family.geometry == 'affine'
  result = tile.new('divergence', nvars, element.size)
  fluxes = tile.new('common_fluxes', nvars, element.flux_point_count) if system.viscous else None
  components = [tile.new('components', len(system.viscous), element.size) for _ in sweeps if system.viscous]
%>
% if components and as_flux:
real contravariant[NDIMS][NDIMS];
{
  real metric[NDIMS][NDIMS];
  const real inverse_jacobian = point_metric(geometry, operators, 0, metric);
  UNROLL(d, NDIMS) UNROLL(e, NDIMS) contravariant[d][e] = inverse_jacobian*dot(metric[d], metric[e]);
}
% endif
% if components:
// The common values and the gradient across the planes.
${each_line(top)} {
  ${_gradient_line(top, solution, fluxes, components, False, as_flux)}
}
% endif
// All that stays within a plane, while that plane is in cache.
${'EACH(k, %d) ' % top.size if ndims == 3 else ''}{
% for sweep in flat if components else []:
  ${each_line(sweep, True)} {
    ${_gradient_line(sweep, solution, fluxes, components, sweep is flat[-1], as_flux)}
  }
% endfor
% for sweep in flat:
  ${each_line(sweep, True)} {
    ${_divergence_line(sweep, solution, fluxes, components, result, sweep is not flat[0], as_flux)}
  }
% endfor
}
<% fused = system.viscous and not family.volume_rules %>
// The divergence across the planes.
${each_line(top)} {
  ${_divergence_line(top, solution, fluxes, components, result, True, as_flux)}
% for m in range(top.size if fused else 0):
  {
    ${at_point(top, m)}
    ${caller.body(result)}
  }
% endfor
}
## A single pass goes on to update, which must take the points in their order to stream well.
% if not fused:
<%
  tile.free(fluxes, *components)
  if family.volume_rules:
      anti_alias.add_divergence(solution, None, result)
%>
${each_line(sweeps[0])} {
  ${begin_line(sweeps[0])}
  EACH(m, ${top.size}) {
    ${at_point(sweeps[0], 'm')}
    ${prefetcher.last_loop('point', element.size)}
    ${_map_auxiliary(result) if system.auxiliary and as_flux else ''}
    ${caller.body(result)}
  }
}
% endif
</%def>

## Calls its body for each `point`, with its inverse_jacobian and lifted[v], the lift of the array `received`.
<%def name="each_lift(received)">
<%
  sweep, n, first = Sweep(family.element, 0), family.element.order + 1, system.viscous.start
  lifts = [module.table(face.lift) for face in family.element.factors[0].faces]
  # Each direction's index of the point, and the indices of its line.
  places = [('m', 'i', 'k'), ('i', 'm', 'k'), ('k', 'm', 'i')][:ndims]
  terms = [f"operators[{lifts[end]} + {own}]*" + received.at('v', f"{a}{f' + {n}*{b}' if ndims == 3 else ''}", family.element.faces[2*d + end].first)
           for d, (own, a, b) in enumerate(places) for end in (0, 1)]
%>
${each_line(sweep)} {
  ${begin_line(sweep)}
  EACH(m, ${n}) {
    ${at_point(sweep, 'm')}
    real lifted[NVARS];
    UNROLL(v, NVARS - ${first}) lifted[${first} + v] = ${' + '.join(terms)};
    ${caller.body(None)}
  }
}
</%def>

<%def name="_publish_line(sweep, solution, target)">
${begin_line(sweep) if physics.packs_trace else ''}
${_traces(sweep, solution, 'traces', 0, nvars)}
% for end in 0, 1:
{
  real slot[SLOT_WIDTH] = {0};
  % if physics.packs_trace:
  ${at_end(sweep, end)}
  pack_trace(traces[${end}], normal, slot);
  % else:
  UNROLL(v, NVARS) slot[v] = traces[${end}][v];
  % endif
  store_strided(${target}, own_slots + ${sweep.end(end)}, ${family.element.flux_point_count}, slot);
}
% endfor
</%def>

<%def name="publish_traces(solution, target, wanted='1')">
// Publish the traces.
% for sweep in [Sweep(family.element, d) for d in range(ndims)]:
if (${wanted}) ${each_line(sweep)} {
  ${_publish_line(sweep, solution, target)}
}
% endfor
</%def>
