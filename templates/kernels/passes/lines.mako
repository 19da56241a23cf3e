## Both passes for quads and hexes on the host, with the phases of divergence.mako fused line by line.
## A CPU core has the registers for a whole line and a first-level cache smaller than the tile, so it gains by
## storing less; a GPU would lose threads instead.
<%namespace name="ops" file="operators.mako"/>
<%namespace name="anti_alias" file="anti_alias.mako"/>
<%namespace name="line" file="line_parts.mako"/>
<%namespace name="viscous" file="viscous_lines.mako"/>
<%!
  from generator.planning.lines import Sweep, product
  from generator.planning.prefetch import Prefetcher
%>

## Leaves the flux along the line of a system without gradients in at_ends[end][v], and for _add_straight_auxiliary
## the velocity's jump and the outward metric. No neighbour overwrites such a system's slots, so the element's own
## traces are still there.
<%def name="_common_flux(sweep)">
real at_ends[2][NVARS], common[2][NVARS], jumps[2][NDIMS], outwards[2][NDIMS];
% for end in 0, 1:
{
  ${line.at_end(sweep, end)}
  real inner[NVARS + SLOT_WIDTH] = {0}, slot[SLOT_WIDTH];
  load_strided(faces, own_slots + point, ${family.element.flux_point_count}, inner);
  load_listed(faces, across + LANES*point, slot);
  ${'packed_' if physics.packs_trace else ''}face_flux(c, side, beta, tau, inner, slot, normal, common[${end}], at_ends[${end}]);
  UNROLL(v, NVARS) at_ends[${end}][v] *= ${'' if end else '-'}area;
  UNROLL(j, NDIMS) jumps[${end}][j] = common[${end}][1 + j] - inner[1 + j], outwards[${end}][j] = outward[j];
}
FENCE;
% endfor
</%def>

## The points of a straight-sided element integrate the auxiliary flux exactly. So its divergence is the flux of the
## velocity's derivative, rates[m], plus the lift of the flux of its jumps.
<%def name="_add_straight_auxiliary(sweep, result)">
real sum[NVARS] = {0}, lifted[NDIMS];
% if sweep.direction:
UNROLL_RANGE(v, ${system.primary}, NVARS) sum[v] = ${result.at('v', 'point')};
% endif
add_auxiliary_flux(c, rates[m], metric[${sweep.direction}], sum);
% for end, face in enumerate(family.element.factors[0].faces):
UNROLL(j, NDIMS) lifted[j] = operators[${module.table(face.lift)} + m]*jumps[${end}][j];
add_auxiliary_flux(c, lifted, outwards[${end}], sum);
% endfor
UNROLL_RANGE(v, ${system.primary}, NVARS) ${result.at('v', 'point')} = sum[v];
</%def>

## Sets or adds the line's part of the divergence of such a system.
<%def name="_divergence_line(sweep, solution, result)">
<%
  d, points = sweep.direction, range(sweep.size)
  shortcut = system.auxiliary and family.geometry != 'curved' and family.geometry
  fields = system.primary if shortcut else nvars
  velocity = [solution.at('1 + v', p) for p in sweep.points()]
%>
${module.prefetch(sweep.line, sweep.lines)}
${_common_flux(sweep)}
% if shortcut == 'affine':
## A constant metric commutes with the derivative, so the velocity's own stands in for that of its flux.
UNROLL(v, NDIMS) ${product(sweep.derivative, ['common[0][1 + v]', *velocity, 'common[1][1 + v]'], [result[system.primary + ndims*d:].at('v', p) for p in sweep.points()])}
% elif shortcut:
real rates[${sweep.size}][NDIMS];
UNROLL(v, NDIMS) ${product(sweep.own_derivative, velocity, [f'rates[{m}][v]' for m in points])}
% endif
${line.begin_line(sweep)}
real fluxes[${sweep.size}][${fields}];
EACH(m, ${sweep.size}) {
  ${line.at_point(sweep, 'm')}
  real state[NVARS], flux[NVARS] = {0};
  ${ops.load('state', solution, 'point', nvars)}
  ${'' if family.volume_rules else f'add_convective_flux(c, state, metric[{d}], flux);'}
  add_linear_flux(c, state, metric[${d}], flux);
  UNROLL(v, ${fields}) fluxes[m][v] = flux[v];
  ${_add_straight_auxiliary(sweep, result) if shortcut == 'straight' else ''}
}
UNROLL(v, ${fields}) ${product(sweep.derivative, ['at_ends[0][v]', *(f'fluxes[{m}][v]' for m in points), 'at_ends[1][v]'], [result.at('v', p) for p in sweep.points()], d > 0)}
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
  element, affine, finish = family.element, family.geometry == 'affine', caller.body
  *flat, top = sweeps = [Sweep(element, d) for d in range(ndims)]
  loops = (2*ndims + (not affine) if system.viscous else ndims) + (2*ndims if family.volume_rules else 0)
  prefetcher = Prefetcher(family, physics.slot_width, loops)
  module.prefetch = prefetcher.next_loop
  result = module.tile.new('divergence', nvars, element.size)
  fused = system.viscous and not family.volume_rules
%>
${line.declare_faces()}
% if system.viscous:
<%call expr="viscous.divergence(sweeps, solution, result, fused)">${finish(result)}</%call>
% else:
// All that stays within a plane, while that plane is in cache.
${'EACH(k, %d) ' % top.size if ndims == 3 else ''}{
  % for sweep in flat:
  ${line.each_line(sweep, True)} {
    ${_divergence_line(sweep, solution, result)}
  }
  % endfor
}
// The divergence across the planes.
${line.each_line(top)} {
  ${_divergence_line(top, solution, result)}
}
% endif
## A single pass goes on to update, which must take the points in their order to stream well.
% if not fused:
${anti_alias.add_divergence(solution, None, result) if family.volume_rules else ''}
${line.each_line(sweeps[0])} {
  ${line.begin_line(sweeps[0])}
  EACH(m, ${top.size}) {
    ${line.at_point(sweeps[0], 'm')}
    ${prefetcher.last_loop('point', element.size)}
    ${_map_auxiliary(result) if system.auxiliary and affine else ''}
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
${line.each_line(sweep)} {
  ${line.begin_line(sweep)}
  EACH(m, ${n}) {
    ${line.at_point(sweep, 'm')}
    real lifted[NVARS];
    UNROLL(v, NVARS - ${first}) lifted[${first} + v] = ${' + '.join(terms)};
    ${caller.body(None)}
  }
}
</%def>

<%def name="publish_traces(solution, target, wanted='1')">
// Publish the traces.
if (${wanted}) {
  ${line.declare_faces() if physics.packs_trace else ''}
% for sweep in [Sweep(family.element, d) for d in range(ndims)]:
  ${line.each_line(sweep)} {
    ${line.traces(sweep, solution, 'traces', 0, nvars)}
  % for end in 0, 1:
    {
      real slot[SLOT_WIDTH] = {0};
    % if physics.packs_trace:
      ${line.at_end(sweep, end)}
      pack_trace(traces[${end}], normal, slot);
    % else:
      UNROLL(v, NVARS) slot[v] = traces[${end}][v];
    % endif
      store_strided(${target}, own_slots + ${sweep.end(end)}, ${family.element.flux_point_count}, slot);
    }
  % endfor
  }
% endfor
}
</%def>
