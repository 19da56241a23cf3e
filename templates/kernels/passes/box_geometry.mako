## What the passes of boxes.mako know of a point: its place in the element, and its metric terms.
<%! from generator.planning import boxes %>
enum { LINE_POINTS = ${element.order + 1}, LINES = POINTS/LINE_POINTS };

## Every thread reads these few numbers, so each is loaded once into the tile. The next barrier completes them.
<%def name="stage_tables()">
<% table, record = boxes.line_table(element), family.record['inverse_jacobian'] if family.geometry == 'straight' else 0 %>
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
const real inverse_jacobian = point_metric(geometry, operators, point, metric);
% endif
</%def>

## Declares the face of the flux point `point`, the direction and sign of its normal, and the line that ends there: its
## indices i and k, and the solution point `nearest`, from which the others lie `inwards` apart.
<%def name="locate_flux_point()">
const int face = quotient(point, LINES, FLUX_POINTS), direction = face >> 1, upper = face & 1;
const int line = point - LINES*face, k = quotient(line, LINE_POINTS, LINES), i = line - LINE_POINTS*k;
const int stride = direction == 0 ? 1 : direction == 1 ? LINE_POINTS : LINES, inwards = upper ? -stride : stride;
const int nearest = (direction == 0 ? LINE_POINTS*line : direction == 1 ? i + LINES*k : line) + upper*(LINE_POINTS - 1)*stride;
const real outwards = upper ? ONE : -ONE;
</%def>

## The same, with its side, normal and area.
<%def name="at_flux_point()">
${locate_flux_point()}
real normal[NDIMS];
% if family.geometry == 'straight':
const real side = tables[RECORD_SIDES + face];
## The map's terms are numbered from 1, with a bit for each coordinate that they multiply, the first one highest.
#define FACE_TERM(bits) (tables[RECORD_MAP + NDIMS*((bits) - 1) + j] + outwards*tables[RECORD_MAP + NDIMS*((bits) + own_bit - 1) + j])
const int own_bit = ${2**(ndims - 1)} >> direction;
  % if ndims == 2:
UNROLL(j, 2) normal[1 - j] = (j ? ONE : -ONE)*FACE_TERM(3 - own_bit);
  % else:
const int i_bit = direction == 0 ? 2 : 4, k_bit = direction == 2 ? 2 : 1;
real tangent[NDIMS][NDIMS] = {0}, metric[NDIMS][NDIMS];
UNROLL(j, NDIMS) {
  const real twist = FACE_TERM(7 - own_bit);
  tangent[1][j] = FACE_TERM(i_bit) + tables[LINE_TABLE + k]*twist;
  tangent[2][j] = FACE_TERM(k_bit) + tables[LINE_TABLE + i]*twist;
}
metric_from_tangents(tangent, metric);
UNROLL(j, NDIMS) normal[j] = metric[0][j];
  % endif
const real square = dot(normal, normal), inverse_area = inverse_sqrt(square), area = square*inverse_area;
UNROLL(j, NDIMS) normal[j] *= inverse_area*(direction == 1 ? -outwards : outwards);
% else:
const real side = geometry[RECORD_SIDES + face], area = normal_of_face(geometry, operators, face, point, normal);
% endif
</%def>
