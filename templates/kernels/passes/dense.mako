## The operators of an element that has its own, in its geometry record. For each point, that holds a row of the weak
## derivatives along three directions and of the lift. Then come the faces' normals along those directions.
<%def name="_entry(column)">geometry[RECORD_OPERATORS + INDEX(${column}, NDIMS*POINTS + FLUX_POINTS, point, POINTS)]</%def>
<%def name="_normal(at, d)">geometry[RECORD_OPERATORS + (NDIMS*POINTS + FLUX_POINTS)*POINTS + NDIMS*${at} + ${d}]</%def>

<%def name="gradient(source, common, targets, fields)">
EACH(point, POINTS) {
  real sums[NDIMS][${fields}] = {0};
  for (int other = 0; other < POINTS; other++)
    UNROLL(d, NDIMS) UNROLL(v, ${fields}) sums[d][v] += ${_entry('d*POINTS + other')}*${source.at('v', 'other')};
  for (int other = 0; other < FLUX_POINTS; other++) UNROLL(d, NDIMS) {
    const real weight = ${_entry('NDIMS*POINTS + other')}*${_normal('other', 'd')};
    UNROLL(v, ${fields}) sums[d][v] += weight*${common.at('v', 'other')};
  }
% for d, target in enumerate(targets):
  UNROLL(v, ${fields}) ${target.at('v')} = sums[${d}][v];
% endfor
}
SYNC;
</%def>

## As elsewhere, the reference flux `components` and the result have the Jacobian as a factor.
<%def name="divergence(components, flux, target, fields)">
EACH(point, POINTS) {
  real sums[${fields}] = {0};
% for d, component in enumerate(components):
  for (int other = 0; other < POINTS; other++) {
    const real weight = ${_entry(f'{d}*POINTS + other')}*stored_inverse_jacobian(geometry, other);
    UNROLL(v, ${fields}) sums[v] += weight*${component.at('v', 'other')};
  }
% endfor
  for (int other = 0; other < FLUX_POINTS; other++)
    UNROLL(v, ${fields}) sums[v] += ${_entry('NDIMS*POINTS + other')}*${flux.at('v', 'other')};
  const real jacobian = ONE/stored_inverse_jacobian(geometry, point);
  UNROLL(v, ${fields}) ${target.at('v')} = jacobian*sums[v];
}
SYNC;
</%def>

## The outward part of such a flux, at the flux points.
<%def name="outward(components, target, fields)">
EACH(point, FLUX_POINTS) {
  GLOBAL const scalar *const trace = operators + ${module.table(element.traces())} + point*POINTS;
  real sums[${fields}] = {0};
  for (int other = 0; other < POINTS; other++) {
    const real weight = trace[other]*stored_inverse_jacobian(geometry, other);
% for d, component in enumerate(components):
    UNROLL(v, ${fields}) sums[v] += weight*${_normal('point', d)}*${component.at('v', 'other')};
% endfor
  }
  UNROLL(v, ${fields}) ${target.at('v')} = sums[v];
}
SYNC;
</%def>
