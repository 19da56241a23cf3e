## What the passes of lines.mako know of one line: its loop, its metric terms and its traces.
<%! from generator.planning.lines import repeated_product %>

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

## Declares point, metric and inverse_jacobian at the line's point m, which may be a variable.
<%def name="at_point(sweep, m)">
const int point = ${sweep.point(m)};
% if family.geometry == 'straight':
<% nodes = family.element.factors[0].points %>
const scalar along = ${expression.literal(nodes[m, 0]) if isinstance(m, int) else f'operators[{module.table(nodes)} + {m}]'};
real metric[NDIMS][NDIMS], tangent[NDIMS][NDIMS];
UNROLL(t, NDIMS) UNROLL(j, NDIMS) tangent[t][j] = t == ${sweep.direction} ? starts[t][j] : starts[t][j] + along*slopes[t][j];
metric_from_tangents(tangent, metric);
const real inverse_jacobian = geometry[${family.record['inverse_jacobian']} + point];
% else:
real metric[NDIMS][NDIMS];
const real inverse_jacobian = point_metric(geometry, operators, point, metric);
% endif
</%def>

## On a face of a straight-sided element, the outward metric is linear in the coordinates. This declares its value at
## the centre and its slopes, as face_terms[face][term][j].
<%def name="declare_faces()">
% if family.geometry == 'straight':
real face_terms[2*NDIMS][NDIMS][NDIMS];
  % for d, end in [(d, end) for d in range(ndims) for end in (0, 1)]:
<%
  across = [a for a in range(ndims) if a != d]
  term = lambda *directions: f"geometry[{family.record['map'] + ndims*family.element.monomials.index(tuple(sorted(directions)))} + j]"
  on_face = lambda *directions: f"{term(*directions)} {'+' if end else '-'} {term(d, *directions)}"
  # The tangent along each coordinate of the face is its value at the centre, plus the twist times the other one.
  choices = [[on_face(a) for a in across]]
  choices += [[on_face(a) if a == kept else on_face(*across) for a in across] for kept in across if ndims == 3]
%>
    % for t, tangents in enumerate(choices):
{
  real tangent[NDIMS][NDIMS] = {0}, metric[NDIMS][NDIMS];
  UNROLL(j, NDIMS) ${', '.join(f'tangent[{a}][j] = {value}' for a, value in zip(across, tangents))};
  metric_from_tangents(tangent, metric);
  UNROLL(j, NDIMS) face_terms[${2*d + end}][${t}][j] = ${'' if end else '-'}metric[${d}][j];
}
    % endfor
  % endfor
% endif
</%def>

## Declares point, side, normal, area and their product `outward` at an end of the line. `kept` may hold the normals.
<%def name="at_end(sweep, end, kept=())">
<% face = 2*sweep.direction + end %>
const int point = ${sweep.end(end)};
const real side = geometry[${family.record['sides'] + face}];
real normal[NDIMS], outward[NDIMS];
% if kept:
const real area = ${kept[end].at(ndims, sweep.line)};
UNROLL(j, NDIMS) normal[j] = ${kept[end].at('j', sweep.line)}, outward[j] = area*normal[j];
% elif family.geometry == 'straight':
<% nodes = module.table(family.element.factors[0].points) %>
UNROLL(j, NDIMS) outward[j] = face_terms[${face}][0][j]${''.join(f' + operators[{nodes} + {name}]*face_terms[{face}][{t}][j]' for t, name in [(2, 'k'), (1, 'i')] if ndims == 3)};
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
