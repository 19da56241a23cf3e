## Applies contractions, and products of them, to the fields of arrays.
<%!
  from math import prod
  from generator.planning import block_diagonal
  from generator.planning.lines import line_product
  from generator.planning.mirrors import mirrored_product
%>

## With the entries as literals: a thread holds one line of one field in registers.
<%def name="literal(contraction, fields)">
EACH2(line, ${contraction.lines}, field, ${fields}) {
  ${'' if family.element.shape == 'pri' else module.prefetch(f'{fields}*line + field', contraction.lines*fields)}
  ${line_product(contraction)}
}
</%def>

<%def name="mirrored(contraction, fields)">
EACH2(line, ${contraction.lines}, field, opaque(${fields})) {
  ${module.prefetch(f'{fields}*line + field', contraction.lines*fields)}
  ${mirrored_product(contraction, module.accumulators)}
}
</%def>

## A shape with a quartered factor has no other, so there is one line and nothing to add to.
<%def name="quartered(contraction, fields)">
<%
  symmetry = contraction.symmetry
  rows, columns = (block_diagonal.find_orbits(symmetry.factor, kinds) for kinds in (symmetry.rows, symmetry.columns))
  blocks = block_diagonal.diagonal_blocks(contraction.matrix, rows, columns)
  target, source = (operator.View(module.tile.new('quarters', fields, 4*size), size) for size in blocks.shape[1:])
  values = lambda view: [view.array.at('field', i) for i in range(4*view.size)]
%>
EACH(field, ${fields}) {
  ${block_diagonal.split(columns, contraction.columns(), values(source))}
}
${dense(operator.Contraction(blocks, [source], [target], 1, 4), fields)}
EACH(field, ${fields}) {
  ${block_diagonal.join(rows, values(target), contraction.rows())}
}
<% module.tile.free(source.array, target.array) %>
</%def>

## With the entries in a table: a thread accumulates a block of rows for several fields. Each sum has a name of its
## own, because compilers keep an array of them in memory between the loops.
<%def name="dense(contraction, fields)">
<%
  width = max(w for w in range(1, 6) if fields % w == 0)
  parts = fields//width
  field = lambda f: f'{width}*part + {f}' if parts > 1 else f
%>
% for output, inputs in contraction.blocks():
% for first, height, blocks in operator.row_runs(output.size, module.accumulators//width):
EACH3(line, ${contraction.lines}, part, ${parts}, rows, ${blocks}) {
  ${module.prefetch(f'{blocks}*({parts}*line + part) + rows', contraction.lines*parts*blocks) if 2*height*blocks >= output.size else ''}
  % for r in range(height):
  real ${', '.join(f'sum{r}_{f} = ZERO' for f in range(width))};
  % endfor
  % for source, matrix in inputs:
  for (int k = 0; k < ${source.size}; k++) {
    GLOBAL const scalar *entries = operators + ${module.dense_entries(matrix[..., first:first + height*blocks, :], height)};
    const real ${', '.join(f"value{f} = {contraction.at(source, field(f), 'k')}" for f in range(width))};
    % for r in range(height):
    ${' '.join(f'sum{r}_{f} += entries[{r}]*value{f};' for f in range(width))}
    % endfor
  }
  % endfor
  % for r in range(height):
  ${', '.join(f"{contraction.at(output, field(f), f'{height}*rows + {first + r}')} {'+=' if contraction.add else '='} sum{r}_{f}" for f in range(width))};
  % endfor
}
% endfor
% endfor
</%def>

## Contractions run side by side, but one that adds waits for those before it. A barrier ends them.
<%def name="contract(contractions, fields)">
% for i, contraction in enumerate(contractions):
${'SYNC;' if i and contraction.add else ''}
${getattr(local, contraction.form(spec.target.is_host))(contraction, fields)}
% endfor
SYNC;
</%def>

## target = (the product of one matrix for each factor) source, by sum factorisation, for `copies` such arrays in a row.
<%def name="transform(matrices, source, target, fields, copies=1, add=False)">
<%
  extents = [matrix.shape[1] for matrix in matrices] + [copies]
  current = source
%>
% for axis, matrix in enumerate(matrices):
<%
  extents[axis] = len(matrix)
  last = axis == len(matrices) - 1
  result = target if last else module.tile.new('between', fields, prod(extents))
%>
${contract([operator.along(extents, axis, [(matrix, current)], result, add and last)], fields)}
<%
  if current is not source:
      module.tile.free(current)
  current = result
%>
% endfor
</%def>

## Registers from an array, and back.
<%def name="load(name, array, point, fields)">UNROLL(v, ${fields}) ${name}[v] = ${array.at('v', point)};</%def>
<%def name="store(name, array, point, fields)">UNROLL(v, ${fields}) ${array.at('v', point)} = ${name}[v];</%def>

## Declares gradient[v][j] at `point`, from an array for each component whose fields start at variable `first`.
<%def name="load_gradient(components, first)">
real gradient[NVARS][NDIMS] = {0};
% for j, component in enumerate(components):
UNROLL(v, NVARS - ${first}) gradient[${first} + v][${j}] = ${component.at('v', 'point')};
% endfor
</%def>

## Replaces the reference gradient at `point` with the viscous reference flux, given the viscous_directions.
<%def name="affine_viscous_flux(components)">
<% first = system.viscous.start %>
${load_gradient(components, first)}
% for d, component in enumerate(components):
{
  real flux[NVARS] = {0};
  add_viscous_flux(unit_viscosity(c), 0, gradient, directions[${d}], flux);
  UNROLL(v, NVARS - ${first}) ${component.at('v', 'point')} = flux[${first} + v];
}
% endfor
</%def>

## Copies a global array to the tile on a GPU, and stands for the global array itself on the host.
<%def name="staged(name, fields, points)">
<%
  source = module.array(name, fields, points)
  copy = source if spec.target.is_host else module.tile.new(f'{name}_copy', fields, points)
%>
% if copy is not source:
EACH(point, ${points}) {
  UNROLL(v, ${fields}) ${copy.at('v', 'point')} = ${source.at('v', 'point')};
}
SYNC;
% endif
<% return copy %>
</%def>
