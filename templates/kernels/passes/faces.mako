## The phases on an element's faces, which generator/planning/faces.py puts in order. Each flux point owns a slot in
## the buffer `faces`, which holds its trace until the neighbour has read that and replaced it with a viscous flux.
<%namespace name="points" file="points.mako"/>
<%namespace name="slots" file="slots.mako"/>

## Fills an array with the values across `count` flux points from `first`.
<%def name="receive(target, first, count)">
EACH(point, ${count}) {
  real slot[SLOT_WIDTH];
  load_listed(faces, across + LANES*(${first} + point), slot);
  UNROLL(v, NVARS) ${target.at('v')} = slot[v];
}
SYNC;
</%def>

## Declares what both sides know at the face point start + point. Without the array `outer`, the slots are read.
<%def name="at_face_point(traces, outer, start=0)">
real inner[NVARS], slot[SLOT_WIDTH] = {0}, normal[NDIMS], common[NVARS];
UNROLL(v, NVARS) inner[v] = ${traces.at('v')};
% if outer:
UNROLL(v, NVARS) slot[v] = ${outer.at('v')};
% else:
load_listed(faces, across + LANES*point, slot);
% endif
real area = face_normal(geometry, operators, ${start} + point, normal);
const real side = face_side(geometry, ${start} + point);
</%def>

## Fills whichever are given of the arrays `common` and `flux`. Either may replace the traces.
<%def name="common_values(traces, outer, common=None, flux=None, start=0, count=0)">
// Form the common values with the neighbours.
EACH(point, ${count or 'FACE_POINTS'}) {
  ${module.prefetch('point', len(family.face_points))}
  ${at_face_point(traces, outer, start)}
  ${points.common_values('inner', 'common', flux and flux.at('v'), state=common and common.at('v'), start=start)}
}
SYNC;
</%def>

<%def name="keep(source, target)">
EACH2(point, FACE_POINTS, v, NVARS) ${target.at('v')} = ${source.at('v')};
</%def>

## The neighbours' share goes to the array `outgoing`, if there is one.
<%def name="exchange_viscous(sampled, inner, common, flux, outgoing)">
// Add this side's share of the viscous flux, and give it to the neighbours.
EACH(point, FACE_POINTS) {
  const real side = face_side(geometry, point);
  real viscous[NVARS] = {0}, normal[NDIMS];
  const real area = face_normal(geometry, operators, point, normal);
% if family.forms_viscous_flux:
  UNROLL(v, NVARS - FIRST_VISCOUS) viscous[FIRST_VISCOUS + v] = ${sampled[0].at('v')};
% else:
  real inner[NVARS] = {0}, common[NVARS] = {0};
  ${points.load_gradient(sampled)}
  % if not system.linear_viscosity:
  UNROLL(v, NVARS) inner[v] = ${inner.at('v')};
  UNROLL(v, NVARS) common[v] = ${common.at('v')};
  % endif
  face_viscous_flux(c, side, inner, common, gradient, normal, viscous);
  UNROLL_RANGE(v, FIRST_VISCOUS, NVARS) viscous[v] *= area;
% endif
  ${points.share_viscous(flux.at('v'))}
% if outgoing:
  UNROLL(v, NVARS) ${outgoing.at('v')} = slot[v];
% else:
  ${slots.send_viscous()}
% endif
}
SYNC;
</%def>

<%def name="send(outgoing)">
EACH(point, FLUX_POINTS) {
  real slot[SLOT_WIDTH] = {0};
  UNROLL(v, NVARS) slot[v] = ${outgoing.at('v')};
  ${slots.send_viscous('SPLAT(SIDE_BOUNDARY)')}
}
SYNC;
</%def>
