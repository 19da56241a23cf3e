## The kernels of runtime/algebra/, which know no mesh: sparse matrices, and the banded systems called chains.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%include file="/kernels/prelude.mako"/>

#define UNIT(unit, part) units[UNIT_LENGTH*(size_t)(unit) + UNIT_##part]
#define DECLARE_UNIT const int own = UNIT(u, FIRST), end = UNIT(u + 1, FIRST), size = end - own; \
  const int low = UNIT(UNIT(u, LOWEST), FIRST); \
  GLOBAL float *const panel = entries + (size_t)UNIT(u, OFFSET)*UNIT_ALIGNMENT

% for fields in sorted({1, system.primary if spec.newton else 1}):
<%include file="sparse.mako" args="fields=fields"/>
% endfor

<%call expr="loops.team_kernel('mark_columns', 'chains')">
const int lowest = UNIT(starts[item], FIRST), rows = UNIT(starts[item + 1], FIRST) - lowest;
EACH(row, rows) load[lowest + row] = 0;
SYNC;
for (int u = starts[item]; u < starts[item + 1]; u++) {
  const int own = UNIT(u, FIRST), size = UNIT(u + 1, FIRST) - own;
  EACH(once, 1) if (UNIT(u, COLOUR) == option && unknown < size) load[own + (int)unknown] = factor;
}
</%call>

<%call expr="loops.team_kernel('record_columns', 'chains')">
for (int u = starts[item]; u < starts[item + 1]; u++) {
  DECLARE_UNIT;
  for (int other = UNIT(u, LOWEST); other < UNIT(u, BEYOND); other++) {
    const int column = UNIT(other, FIRST) + (int)unknown;
    if (UNIT(other, COLOUR) == option && column < UNIT(other + 1, FIRST))
      EACH(row, size) panel[(size_t)(column - low)*size + row] = (float)(factor*(solution[own + row] - load[own + row]));
  }
}
</%call>

% if module.host:
typedef float rows __attribute__((vector_size(UNIT_ALIGNMENT*sizeof(float)), aligned(4), may_alias));
enum { MOST_VECTORS = 6, MOST_ROWS = MOST_VECTORS*UNIT_ALIGNMENT };

// The sums of so many vectors of rows. Odd and even columns have their own, which hides the adder's delay.
INLINE void sum_columns(int vectors, const float *panel, size_t size, const float *weights, int columns, float *sums) {
  rows even[MOST_VECTORS] = {0}, odd[MOST_VECTORS] = {0};
  int k = 0;
  for (; k + 1 < columns; k += 2, panel += 2*size) UNROLL(i, vectors) {
    even[i] += weights[k]*((const rows *)panel)[i];
    odd[i] += weights[k + 1]*((const rows *)(panel + size))[i];
  }
  if (k < columns) UNROLL(i, vectors) even[i] += weights[k]*((const rows *)panel)[i];
  UNROLL(i, vectors) ((rows *)sums)[i] = even[i] + odd[i];
}

// result = the panel times `count` values and then `more` others, plus the result itself with `add`.
static void multiply(const float *panel, int size, const scalar *values, int count, const scalar *others, int more,
                     int add, scalar *result) {
  float weights[count + more], sums[MOST_ROWS];
  for (int k = 0; k < count; k++) weights[k] = (float)values[k];
  for (int k = 0; k < more; k++) weights[count + k] = (float)others[k];
  for (int first = 0; first < size; first += MOST_ROWS) {
    const int height = (int)lower(MOST_ROWS, size - first);
    switch ((height + UNIT_ALIGNMENT - 1)/UNIT_ALIGNMENT) {
  % for vectors in range(1, 7):
      ${'default' if vectors == 6 else f'case {vectors}'}: sum_columns(${vectors}, panel + first, size, weights, count + more, sums); break;
  % endfor
    }
    for (int i = 0; i < height; i++) result[first + i] = add ? result[first + i] + sums[i] : sums[i];
  }
}
#define MULTIPLY multiply
% else:
INLINE void multiply(int thread, int threads, GLOBAL const float *panel, int size, GLOBAL const scalar *values, int count,
                     GLOBAL const scalar *others, int more, int add, GLOBAL scalar *result) {
  const int busy = 1;
  EACH(row, size) {
    float sum = 0;
    for (int k = 0; k < count; k++) sum += panel[k*size + row]*(float)values[k];
    for (int k = 0; k < more; k++) sum += panel[(count + k)*size + row]*(float)others[k];
    result[row] = add ? result[row] + sum : sum;
  }
}
#define MULTIPLY(panel, size, values, count, others, more, add, result) \
  multiply(thread, threads, panel, size, values, count, others, more, add, result)
% endif

## Elimination works on a copy of one panel, in double precision where the device has it. A `run` is the rows of one
## column that a thread takes at once. Nothing uses the rows that fill a column's last run.
% if module.host:
<% run_rows = spec.lanes*spec.scalar_bytes//8 %>
enum { RUN = ${run_rows}, PIVOTS = 16 };
typedef double precise;
typedef VECTOR(double, RUN) run;
typedef VECTOR(int64_t, RUN) run_mask;
typedef float stored_run __attribute__((vector_size(4*RUN), aligned(4)));
#define LOAD_RUN(from) __builtin_convertvector(*(const stored_run *)(from), run)

// The run i of a column, with another value in one row of that column.
INLINE run with_row(run values, int i, int row, precise value) {
  const run_mask other = (run_mask){${', '.join(map(str, range(run_rows)))}} != row - RUN*i;
  return (run)((other & (run_mask)values) | (~other & (run_mask)(value - (run){0})));
}

INLINE void add_block(int height, int width, int runs, const run *a, int inner, const precise *b, run *c) {
  run sums[4][4];
  UNROLL(j, width) UNROLL(i, height) sums[j][i] = c[j*runs + i];
  for (int k = 0; k < inner; k++) UNROLL(j, width) UNROLL(i, height) sums[j][i] += a[k*runs + i]*b[j*inner + k];
  UNROLL(j, width) UNROLL(i, height) c[j*runs + i] = sums[j][i];
}

// c += a b, for a of `inner` columns and c of `columns`.
static void add_product(int runs, const run *a, int inner, const precise *b, int columns, run *c) {
  % for width in 4, 1:
  for (; columns >= ${width}; columns -= ${width}, b += ${width}*inner, c += ${width}*runs) {
    int i = 0;
    % for height in range(min(4, module.accumulators//4), 0, -1):
    for (; i + ${height} <= runs; i += ${height}) add_block(${height}, ${width}, runs, a + i, inner, b, c + i);
    % endfor
  }
  % endfor
}
#define ADD_PRODUCT add_product
#define MAGNITUDE __builtin_fabs
% else:
enum { RUN = 1, PIVOTS = 8 };
#if ${'defined(cl_khr_fp64)' if spec.target.backend == 'opencl' else 1}
typedef double precise;
#else
typedef float precise;
#endif
typedef precise run;
#define LOAD_RUN(from) (*(from))
#define MAGNITUDE fabs
#define with_row(values, i, row, value) ((i) == (row) ? (value) : (values))
#define ADD_PRODUCT(runs, a, inner, b, columns, c) EACH(at, (runs)*(columns)) { \
  precise sum = (c)[at]; \
  for (int k = 0; k < (inner); k++) sum += (a)[k*(runs) + at%(runs)]*(b)[at/(runs)*(inner) + k]; \
  (c)[at] = sum; \
}
% endif
#define COLUMN(j) ((GLOBAL run *)copy + (j)*runs)

## Turns each panel [L D U] into [-E L', E, -E U'], where E is the inverse of D' plus the load on its diagonal, and a prime
## marks what the earlier panels leave. This is Gauss and Jordan's method, with pivots chosen within D and rows that stay in place.
## It takes several pivots at a time, so that most of the work is in products of matrices. An item has several
## chains, and `option` values of `work`.
<%call expr="loops.team_kernel('factorise_chains', 'factorise_chains')">
GLOBAL precise *const copy = (GLOBAL precise *)work + (size_t)option*item, *const factors = copy + option/2;
for (int u = starts[item]; u < starts[item + 1]; u++) {
  DECLARE_UNIT;
  const int width = UNIT(UNIT(u, BEYOND), FIRST) - low, runs = (size + RUN - 1)/RUN, height = RUN*runs, left = own - low;
  GLOBAL int *const row_of = (GLOBAL int *)(factors - 2*size), *const column_of = row_of + size;
  for (int j = 0; j < width; j++) EACH(i, runs) COLUMN(j)[i] = LOAD_RUN(panel + j*size + RUN*i);
  EACH(row, size) copy[(left + row)*height + row] += load[own + row], column_of[row] = -1;
  SYNC;
  for (int earlier = UNIT(u, LOWEST); earlier < u; earlier++) {
    const int start = UNIT(earlier, FIRST), after = UNIT(earlier + 1, FIRST), inner = after - start;
    const int columns = UNIT(UNIT(earlier, BEYOND), FIRST) - after;
    GLOBAL const float *const upper = entries + (size_t)UNIT(earlier, OFFSET)*UNIT_ALIGNMENT
      + (after - UNIT(UNIT(earlier, LOWEST), FIRST))*inner;
    EACH(i, inner*columns) factors[i] = upper[i];
    SYNC;
    ADD_PRODUCT(runs, COLUMN(start - low), inner, factors, columns, COLUMN(after - low));
    SYNC;
  }
  for (int done = 0; done < size; done += PIVOTS) {
    const int taken = size - done < PIVOTS ? size - done : PIVOTS, start = left + done, after = start + taken;
    for (int k = 0; k < taken; k++) {
      EACH(once, 1) {
        GLOBAL const precise *const column = copy + (start + k)*height;
        int best = 0;
        precise largest = -1;
        for (int row = 0; row < size; row++)
          if (column_of[row] < 0 && !(MAGNITUDE(column[row]) <= largest)) best = row, largest = MAGNITUDE(column[row]);
        row_of[done + k] = best, column_of[best] = done + k;
        // An unknown that nothing determines stays at zero.
        const precise inverse = largest == 0 ? 0 : 1/column[best];
        for (int j = 0; j < taken; j++) factors[j] = inverse*copy[(start + j)*height + best];
        factors[k] = inverse;
      }
      SYNC;
      EACH(i, runs) {
        const int best = row_of[done + k];
        const run multiples = with_row(-COLUMN(start + k)[i], i, best, 1);
        for (int j = 0; j < taken; j++) COLUMN(start + j)[i] = with_row(COLUMN(start + j)[i], i, best, 0) + factors[j]*multiples;
        COLUMN(start + k)[i] = factors[k]*multiples;
      }
      SYNC;
    }
    EACH(j, width) if (j < start || j >= after) for (int k = 0; k < taken; k++) {
      factors[j*taken + k] = copy[j*height + row_of[done + k]];
      copy[j*height + row_of[done + k]] = 0;
    }
    SYNC;
    ADD_PRODUCT(runs, COLUMN(start), taken, factors, start, COLUMN(0));
    ADD_PRODUCT(runs, COLUMN(start), taken, factors + after*taken, width - after, COLUMN(after));
    SYNC;
  }
  for (int j = 0; j < width; j++) {
    const int inside = j >= left && j < left + size;
    GLOBAL const precise *const column = copy + (inside ? left + column_of[j - left] : j)*height;
    EACH(row, size) panel[j*size + row] = (float)(inside ? column[row_of[row]] : -column[row_of[row]]);
  }
  SYNC;
}
</%call>

## With those factors, a solve takes one product with each panel forwards, and one backwards.
<%call expr="loops.team_kernel('solve_chains', 'chains')">
for (int u = starts[item]; u < starts[item + 1]; u++) {
  DECLARE_UNIT;
  MULTIPLY(panel, size, solution + low, own - low, load + own, size, 0, solution + own);
  SYNC;
}
for (int u = starts[item + 1] - 2; u >= starts[item]; u--) {
  DECLARE_UNIT;
  const int later = UNIT(UNIT(u, BEYOND), FIRST) - end;
  MULTIPLY(panel + (size_t)(end - low)*size, size, solution + end, later, load, 0, 1, solution + own);
  SYNC;
}
</%call>
% if not spec.dual:

## An entry with no divisor is zero already.
<%call expr="loops.item_kernel('divide')">
if (divisors[item] > 0) x[item] /= divisors[item];
</%call>
% endif
