## What the passes of lines.mako know of one line: its metric terms and its flux.
<%namespace name="points" file="points.mako"/>

## On a straight-sided element the tangent along a line is constant, and the others are linear.
<%def name="begin_line(sweep)">
% if family.geometry == 'straight':
  % for index in sweep.across.values():
const scalar at_${index} = operators[${module.table(sweep.factor.points)} + ${index}];
  % endfor
real starts[NDIMS][NDIMS], slopes[NDIMS][NDIMS];
UNROLL(j, NDIMS) {
  % for t in range(ndims):
  starts[${t}][j] = ${sweep.tangent(t)};
  ${f'slopes[{t}][j] = {sweep.tangent(t, sweep.direction)};' if t in sweep.across else ''}
  % endfor
}
% endif
</%def>

## Declares point, metric and inverse_jacobian at the line's point m.
<%def name="at_point(sweep, m='m')">
const int point = ${sweep.point(m)};
real metric[NDIMS][NDIMS];
% if family.geometry == 'straight':
const scalar along = operators[${module.table(sweep.factor.points)} + ${m}];
real tangent[NDIMS][NDIMS];
UNROLL(t, NDIMS) UNROLL(j, NDIMS)
  tangent[t][j] = t == ${sweep.direction} ? starts[t][j] : starts[t][j] + along*slopes[t][j];
metric_from_tangents(tangent, metric);
const real inverse_jacobian = stored_inverse_jacobian(geometry, point);
% else:
const real inverse_jacobian = point_metric(geometry, operators, point, metric);
% endif
</%def>

## Fills fluxes[m][v] with the flux along the line, for so many variables.
<%def name="point_flux(sweep, m, solution, fields, formed='')">
${at_point(sweep, m)}
real state[NVARS];
UNROLL(v, NVARS) state[v] = ${solution.at('v')};
${points.reference_flux(sweep.direction, family.collocated_terms, formed)}
UNROLL(v, ${fields}) fluxes[${m}][v] = flux[v];
</%def>

## On a face of a straight-sided element, the outward metric is linear in the coordinates. This declares its value at
## the centre and its slopes, as face_terms[face][term][j].
<%def name="declare_faces(sweeps)">
% if family.geometry == 'straight':
real face_terms[2*NDIMS][NDIMS][NDIMS];
  % for d, end in [(d, end) for d in range(ndims) for end in (0, 1)]:
    % for term, tangents in enumerate(sweeps[d].face_tangents(end)):
{
  real tangent[NDIMS][NDIMS] = {0}, metric[NDIMS][NDIMS];
  UNROLL(j, NDIMS) ${', '.join(f'tangent[{t}][j] = {value}' for t, value in tangents.items())};
  metric_from_tangents(tangent, metric);
  UNROLL(j, NDIMS) face_terms[${2*d + end}][${term}][j] = ${'' if end else '-'}metric[${d}][j];
}
    % endfor
  % endfor
% endif
</%def>

## Declares point, side, normal, area and their product `outward` at an end of the line. `kept` may hold the normals.
<%def name="at_end(sweep, end, kept=())">
<% face = 2*sweep.direction + end %>
const int point = ${sweep.ends[end]};
const real side = geometry[RECORD_SIDES + ${face}];
real normal[NDIMS], outward[NDIMS];
% if kept:
const real area = ${kept[end].at(ndims, sweep.line)};
UNROLL(j, NDIMS) normal[j] = ${kept[end].at('j', sweep.line)}, outward[j] = area*normal[j];
% elif family.geometry == 'straight':
UNROLL(j, NDIMS) outward[j] = face_terms[${face}][0][j]
  % for term, index in [(2, 'k'), (1, 'i')] if ndims == 3 else []:
  + operators[${module.table(sweep.factor.points)} + ${index}]*face_terms[${face}][${term}][j]
  % endfor
;
const real inverse_area = inverse_sqrt(dot(outward, outward)), area = dot(outward, outward)*inverse_area;
UNROLL(j, NDIMS) normal[j] = inverse_area*outward[j];
% else:
const real area = normal_of_face(geometry, operators, ${face}, point, normal);
UNROLL(j, NDIMS) outward[j] = area*normal[j];
% endif
</%def>
