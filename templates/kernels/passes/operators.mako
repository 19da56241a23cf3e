## The loops in which generator/planning/operators.py applies a contraction to the fields of arrays.

## With the entries as literals in `code`: a thread holds one line of one field in registers.
<%def name="by_lines(contraction, fields, bound, code)">
EACH2(line, ${contraction.lines}, field, ${bound}) {
% if contraction.hides_prefetch(element):
  ${module.prefetch(f'{fields}*line + field', contraction.lines*fields)}
% endif
  ${code}
}
</%def>

<%def name="by_fields(fields, code)">
EACH(field, ${fields}) {
  ${code}
}
</%def>

## With the entries in a table: a thread accumulates a block of rows for several fields. Each sum has a name of its
## own, because compilers keep an array of them in memory between the loops.
<%def name="dense(blocks, terms, target, prefetch)">
EACH3(line, ${blocks.contraction.lines}, part, ${blocks.parts}, rows, ${blocks.count}) {
  ${prefetch}
  real ${', '.join(f'sum{r}_{f} = ZERO' for r, f in blocks.sums)};
% for source, entries in terms:
  for (int k = 0; k < ${source.size}; k++) {
    GLOBAL const scalar *entries = ALIGNED(operators) + ${entries};
    const real ${', '.join(f"value{f} = {blocks.at(source, f, 'k')}" for f in range(blocks.width))};
  % for r, f in blocks.sums:
    sum${r}_${f} += entries[${r}]*value${f};
  % endfor
  }
% endfor
% for r, f in blocks.sums:
  ${blocks.result(target, r, f)} ${'+=' if blocks.contraction.add else '='} sum${r}_${f};
% endfor
}
</%def>

<%def name="copy(source, target)">
EACH(point, POINTS) {
  UNROLL(v, NVARS) ${target.at('v')} = ${source.at('v')};
}
SYNC;
</%def>
