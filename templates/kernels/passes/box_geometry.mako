## What the passes of boxes.mako know of a solution point or of a line: its place in the element, and its metric terms.
<%! from generator.planning import boxes %>
enum { LINE_POINTS = ${element.order + 1}, LINES = POINTS/LINE_POINTS };

## Every thread reads these few numbers, so each is loaded once into the tile. The next barrier completes them.
<%def name="stage_tables()">
<% table, record = boxes.line_table(element), boxes.staged_record(family) %>
<% module.tile.new('tables', 1, record + len(table), plain=True) %>
EACH(i, ${record + len(table)}) tables[i] = *(i < ${record} ? geometry + i : operators + ${module.table(table) - record} + i);
enum { LINE_TABLE = ${record} };
</%def>

## Declares the indices along[d] of the solution point `point`, its metric and inverse_jacobian.
<%def name="at_point()">
real metric[NDIMS][NDIMS];
${fill_metric()}
</%def>

<%def name="fill_metric()">
const int along[] = {${', '.join(f'modulo(quotient(point, {(element.order + 1)**d}, POINTS), LINE_POINTS, POINTS)' for d in range(ndims))}};
% if family.geometry == 'straight':
real at[NDIMS], tangent[NDIMS][NDIMS];
UNROLL(d, NDIMS) at[d] = tables[LINE_TABLE + along[d]];
UNROLL(j, NDIMS) {
  % for d in range(ndims):
  tangent[${d}][j] = ${boxes.tangent(module, d)};
  % endfor
}
metric_from_tangents(tangent, metric);
const real inverse_jacobian = reciprocal(dot(tangent[0], metric[0]));
% else:
UNROLL(d, NDIMS) UNROLL(j, NDIMS) metric[d][j] = ${boxes.entry(family, 'metric', 'NDIMS*d + j')};
const real inverse_jacobian = ${boxes.entry(family, 'inverse_jacobian')};
% endif
</%def>

## A phase whose body sees one `line` of one `direction`, with the indices i and k across it. Its solution points lie `stride`
## apart from `start`, and its flux points are ends[0] and ends[1].
<%def name="each_line()">
<% width = boxes.line_threads(module) %>
EACH_OWN(place_of_line, ${ndims*width}) {
  const int direction = quotient(place_of_line, ${width}, ${ndims*width}), line = place_of_line - ${width}*direction;
  const int k = quotient(line, LINE_POINTS, ${width}), i = line - LINE_POINTS*k;
  const int stride = direction == 0 ? 1 : direction == 1 ? LINE_POINTS : LINES;
  const int start = direction == 0 ? LINE_POINTS*line : direction == 1 ? i + LINES*k : line;
  const int ends[] = {2*LINES*direction + line, 2*LINES*direction + LINES + line};
  if (${'line < LINES' if width*(element.order + 1) > element.size else 1}) {
    ${caller.body()}
  }
}
</%def>

## Fills the coefficients of the metric's own row along a line, which is a polynomial unless the element is curved.
<%def name="find_row(row)">
% if family.geometry == 'affine':
UNROLL(j, NDIMS) ${row}[0][j] = ${boxes.entry(family, 'metric', 'NDIMS*direction + j')};
% elif family.geometry == 'straight':
## The map's terms are numbered from 1, with a bit for each coordinate that they multiply, the first one highest.
#define MAP_TERM(bits) tables[RECORD_MAP + NDIMS*((bits) - 1) + j]
  % if ndims == 2:
UNROLL(power, 2) UNROLL(j, 2) ${row}[power][1 - j] = (j == direction ? -ONE : ONE)*MAP_TERM(power ? 3 : 1 + direction);
  % else:
{
  const int own = 4 >> direction, bits[] = {direction == 2 ? 4 : own >> 1, direction == 0 ? 1 : own << 1};
  const real at[] = {tables[LINE_TABLE + (direction == 1 ? k : i)], tables[LINE_TABLE + (direction == 1 ? i : k)]};
  real tangents[2][2][NDIMS];  // Along each other coordinate: its value at the line's middle, and its slope
  UNROLL(other, 2) UNROLL(j, NDIMS) {
    tangents[other][0][j] = MAP_TERM(bits[other]) + at[1 - other]*MAP_TERM(7 - own);
    tangents[other][1][j] = MAP_TERM(bits[other] + own) + at[1 - other]*MAP_TERM(7);
  }
#define CROSS(a, b) (tangents[0][a][(j + 1)%3]*tangents[1][b][(j + 2)%3] - tangents[0][a][(j + 2)%3]*tangents[1][b][(j + 1)%3])
  UNROLL(j, NDIMS) ${row}[0][j] = CROSS(0, 0), ${row}[1][j] = CROSS(0, 1) + CROSS(1, 0), ${row}[2][j] = CROSS(1, 1);
}
  % endif
% endif
</%def>

## Declares the line's solution point m as `point`, and that `row` of its metric.
<%def name="at_line_point(coefficients, m)">
const int point = start + ${m}*stride;
real row[NDIMS];
UNROLL(j, NDIMS) row[j] = ${boxes.row_at(family, coefficients, m)};
</%def>

## Declares the flux point at the line's `end` as `point`, with its side, normal and area.
<%def name="at_end(row)">
const int point = ends[end], face = 2*direction + end;
const real outwards = end ? ONE : -ONE, side = tables[RECORD_SIDES + face];
real normal[NDIMS];
% if family.geometry == 'straight':
UNROLL(j, NDIMS) normal[j] = ${row}[1][j] + outwards*(${' + '.join(f'{row}[{power}][j]' for power in range(0, ndims, 2))});
const real square = dot(normal, normal), inverse_area = inverse_sqrt(square), area = square*inverse_area;
UNROLL(j, NDIMS) normal[j] *= inverse_area;
% else:
UNROLL(j, NDIMS) normal[j] = ${boxes.entry(family, 'normals', 'j')};
const real area = ${boxes.entry(family, 'normals', ndims)};
% endif
</%def>
