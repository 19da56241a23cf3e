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

## On matrix units, which spare a GPU most of those loads. A column is one field on one line of any element of the work-group. A
## warp takes eight of them, and a band of the result's rows. Each term is an entry k, their count, and where its table starts.
<%def name="by_warps(contraction, fields, terms, result, rows)">
{
  enum { WARPS = group_threads/32, OWN_COLUMNS = ${contraction.lines*fields}, COLUMNS = items*OWN_COLUMNS, STRIPS = (COLUMNS + 7)/8 };
  enum { TILES = ${-(-rows//8)}, BANDS = WARPS/STRIPS > ${-(-rows//64)} ? WARPS/STRIPS : ${-(-rows//64)}, HEIGHT = (TILES + BANDS - 1)/BANDS };
  for (int unit = LOCAL_ID/32, lane = LOCAL_ID%32; unit < STRIPS*((TILES + HEIGHT - 1)/HEIGHT); unit += WARPS) {
    const int top = BANDS == 1 ? 0 : unit/STRIPS*HEIGHT, wanted = unit%STRIPS*8 + lane/4, column = min(wanted, COLUMNS - 1);
    const int shift = column/OWN_COLUMNS - place, line = column%OWN_COLUMNS/${fields}, field = column%${fields};
    double sums[HEIGHT][2] = {0};
% for value, size, table in terms:
    for (int step = 0; step < ${-(-size//4)}; step++) {
      const int k = ${f'min(4*step + lane%4, {size - 1})' if size%4 else '4*step + lane%4'};
      const real value = ${value};
      UNROLL(i, HEIGHT) if (TILES%HEIGHT == 0 || top + i < TILES)
        multiply_by_warp(sums[i], value, operators[${table} + 32*(${-(-size//4)}*(top + i) + step) + lane]);
    }
% endfor
    UNROLL(i, HEIGHT) UNROLL(part, 2) {
      const int row = 8*(top + i) + 4*part + lane%4;
      if (row < ${rows} && wanted < COLUMNS) ${result} ${'+=' if contraction.add else '='} (real)sums[i][part];
    }
  }
}
</%def>

<%def name="copy(source, target)">
EACH(point, POINTS) {
  UNROLL(v, NVARS) ${target.at('v')} = ${source.at('v')};
}
SYNC;
</%def>
