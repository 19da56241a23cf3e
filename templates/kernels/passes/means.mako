<%namespace name="loops" file="${context['loops_uri']}"/>

## Declares means[s] of the element's scalars in a field. Differences keep a uniform scalar's mean exact.
<%def name="scalar_means(field)">
<% count = len(system.scalars) + 1 %>
<% totals = module.tile.new('totals', 1, count, plain=True) %>
real contents[SCALARS + 1] = {0}, means[SCALARS];
UNROLL(s, SCALARS) means[s] = ${field}[AT(FIRST_SCALAR + s, ${element.central_point})];
EACH(point, POINTS) {
  ${'' if family.geometry == 'affine' else 'real metric[NDIMS][NDIMS];'}
  const real volume = SPLAT(operators[${module.table(element.weights)} + point])${'' if family.geometry == 'affine' else '*reciprocal(point_metric(geometry, operators, point, metric))'};
  UNROLL(s, SCALARS) contents[s] += volume*(${field}[AT(FIRST_SCALAR + s, point)] - means[s]);
  contents[SCALARS] += volume;
}
${loops.combine_threads('contents', count, '0', totals.name)}
SYNC;
UNROLL(s, SCALARS) means[s] += ${totals.at(0, 's')}/${totals.at(0, 'SCALARS')};
</%def>
