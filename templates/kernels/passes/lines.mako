## Both passes for quads and hexes on the host, with the phases of general.mako fused line by line.
## A CPU core has the registers for a whole line and a first-level cache smaller than the tile, so it gains by
## storing less; a GPU would lose threads instead.
<%namespace name="points" file="points.mako"/>
<%namespace name="slots" file="slots.mako"/>
<%namespace name="line" file="line_parts.mako"/>
<%namespace name="gradient" file="gradient_lines.mako"/>
<%! from generator.planning import divergence, lines %>
#define EACH_PLANE ${'EACH(k, LINE_POINTS)' if ndims == 3 else ''}
#define EACH_LINE_OF_PLANE EACH(i, LINE_POINTS)
#define EACH_LINE EACH_PLANE EACH_LINE_OF_PLANE
enum { LINE_POINTS = ${element.order + 1} };

## Leaves the flux along the line of a system without gradients in at_ends[end][v], and for _add_straight_auxiliary
## the velocity's jump and the outward metric. No neighbour overwrites such a system's slots, so the element's own
## traces are still there.
<%def name="_common_flux(sweep)">
real at_ends[2][NVARS], common[2][NVARS], jumps[2][NDIMS], outwards[2][NDIMS];
% for end, scale in enumerate(['-area', 'area']):
{
  ${line.at_end(sweep, end)}
  real inner[NVARS + SLOT_WIDTH] = {0}, slot[SLOT_WIDTH];
  load_strided(faces, own_slots + point, FLUX_POINTS, inner);
  load_listed(faces, across + LANES*point, slot);
  ${points.common_values('inner', f'common[{end}]', f'at_ends[{end}][v]', scale, packed=physics.packs_trace)}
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
UNROLL_RANGE(v, NPRIMARY, NVARS) sum[v] = ${result.at('v')};
% endif
add_auxiliary_flux(c, rates[m], metric[${sweep.direction}], sum);
% for end, face in enumerate(sweep.factor.faces):
UNROLL(j, NDIMS) lifted[j] = operators[${module.table(face.lift)} + m]*jumps[${end}][j];
add_auxiliary_flux(c, lifted, outwards[${end}], sum);
% endfor
UNROLL_RANGE(v, NPRIMARY, NVARS) ${result.at('v')} = sum[v];
</%def>

## Sets or adds the line's part of the divergence of such a system.
<%def name="_divergence_line(sweep, solution, result)">
<% fields = 'NVARS' if family.geometry == 'curved' else 'NPRIMARY' %>
${module.prefetch(sweep.line, sweep.lines)}
${_common_flux(sweep)}
% if system.auxiliary and family.geometry == 'affine':
## A constant metric commutes with the derivative, so the velocity's own stands in for that of its flux.
<% rates = result[system.primary + ndims*sweep.direction:] %>
UNROLL(v, NDIMS) ${sweep.differentiate(['common[0][1 + v]', 'common[1][1 + v]'], solution[1:], rates)}
% elif system.auxiliary and family.geometry == 'straight':
real rates[LINE_POINTS][NDIMS];
UNROLL(v, NDIMS) ${sweep.differentiate([], solution[1:], 'rates')}
% endif
${line.begin_line(sweep)}
real fluxes[LINE_POINTS][${fields}];
EACH(m, LINE_POINTS) {
  ${line.point_flux(sweep, 'm', solution, fields)}
  ${_add_straight_auxiliary(sweep, result) if system.auxiliary and family.geometry == 'straight' else ''}
}
UNROLL(v, ${fields}) ${sweep.differentiate(['at_ends[0][v]', 'at_ends[1][v]'], 'fluxes', result, sweep.direction > 0)}
</%def>

<%def name="begin_traces()"></%def>

## Calls its body with the arrays of the state and of the divergence, for each `point` with its inverse_jacobian.
<%def name="each_divergence(source)">
<% finish, solution, (result, sweeps) = caller.body, module.array(source), lines.begin_first_pass(module) %>
${line.declare_faces(sweeps)}
% if family.gradients:
${gradient.divergence(sweeps, solution, result, finish if system.viscous and not family.has_volume_terms else None)}
% else:
// All that stays within a plane, while that plane is in cache.
EACH_PLANE {
  % for sweep in sweeps[:-1]:
  EACH_LINE_OF_PLANE {
    ${_divergence_line(sweep, solution, result)}
  }
  % endfor
}
// The divergence across the planes.
EACH_LINE {
  ${_divergence_line(sweeps[-1], solution, result)}
}
% endif
<% divergence.add_volume_terms(module, solution, [], result) %>
## A single pass goes on to update, which must take the points in their order to stream well.
% if family.has_volume_terms or not system.viscous:
EACH_LINE EACH(m, LINE_POINTS) {
  const int point = ${sweeps[0].point('m')};
  const real inverse_jacobian = stored_inverse_jacobian(geometry, point);
  ${module.prefetcher.last_loop('point', element.size)}
  % if system.auxiliary and family.geometry == 'affine':
  // Turn the velocity's derivatives into the divergence of the auxiliary flux.
  real metric[NDIMS][NDIMS], mapped[NVARS] = {0};
  point_metric(geometry, operators, point, metric);
  UNROLL(d, NDIMS) add_auxiliary_flux(c, &${result.at('NPRIMARY + NDIMS*d')}, metric[d], mapped);
  UNROLL_RANGE(v, NPRIMARY, NVARS) ${result.at('v')} = mapped[v];
  % endif
  ${finish(solution, result)}
}
% endif
</%def>

## Calls its body for each `point`, with values[v]: the partial residual, and the lift of the neighbours' viscous flux.
<%def name="each_residual()">
<% rest = caller.body %>
% if family.split:
## A flux point is a solution point, and its lift reaches no other.
static const short nodes[] = {${', '.join(map(str, lines.face_nodes(element)))}};
<%call expr="slots.each_received()">
const real scale = ${expression.literal(element.factors[0].faces[0].lift.max())}*stored_inverse_jacobian(geometry, nodes[point]);
UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) stage[AT(v, nodes[point])] += scale*slot[v];
</%call>
EACH(point, POINTS) {
  real values[NVARS];
  UNROLL(v, NVARS) values[v] = stage[AT(v, point)];
  ${rest()}
}
% else:
<% received = module.tile.new('received', len(system.viscous), element.flux_point_count) %>
${slots.receive_viscous(received)}
<% tables = [f'operators + {module.table(end.lift)}' for end in element.factors[0].faces] %>
EACH_LINE EACH(m, LINE_POINTS) {
  const int point = ${lines.Sweep(module, 0).point('m')};
  const real inverse_jacobian = stored_inverse_jacobian(geometry, point);
  ${points.complete_residual(lines.lift(element, received, 'mik', tables))}
  ${rest()}
}
% endif
</%def>

<%def name="publish_traces(solution, target, wanted='1')">
<% sweeps = [lines.Sweep(module, d) for d in range(ndims)] %>
<%call expr="slots.publishing(target, wanted)">
  ${line.declare_faces(sweeps) if physics.packs_trace else ''}
% for sweep in sweeps:
  EACH_LINE {
    real traces[2][NVARS];
    ${sweep.traces(solution, 'traces', 0)}
  % for end in 0, 1:
    {
      ${line.at_end(sweep, end) if physics.packs_trace else f'const int point = {sweep.ends[end]};'}
      ${slots.publish_trace(f'traces[{end}]', target)}
    }
  % endfor
  }
% endfor
</%call>
</%def>
