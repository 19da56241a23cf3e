## What the passes of lines.mako know of one line: its loop, its metric terms and its traces.
<%! from generator.lines import repeated_product %>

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
const real inverse_jacobian = geometry[${family.record['inverse_jacobian']} + point];
% else:
real metric[NDIMS][NDIMS];
const real inverse_jacobian = point_metric(geometry, operators, point, metric);
% endif
</%def>

## Declares point, side, normal, area and their product `outward` at an end of the line.
<%def name="at_end(sweep, end, kept=())">
<% face = 2*sweep.direction + end %>
const int point = ${sweep.end(end)};
const real side = geometry[${family.record['sides'] + face}];
real normal[NDIMS], outward[NDIMS];
% if kept:
const real area = ${kept[end].at(ndims, sweep.line)};
UNROLL(j, NDIMS) normal[j] = ${kept[end].at('j', sweep.line)}, outward[j] = area*normal[j];
% elif family.geometry == 'straight':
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
<%def name="traces(sweep, array, name, first, fields)">
real ${name}[2][NVARS];
${repeated_product(f'UNROLL(v, {fields})', sweep.trace, [array.at('v', p) for p in sweep.points()], [f'{name}[{e}][{first} + v]' for e in (0, 1)])}
</%def>
