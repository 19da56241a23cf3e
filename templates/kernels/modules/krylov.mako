## The kernels of GMRES. Its vectors hold the primary variables, each times its weight.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%include file="/kernels/prelude.mako"/>
#define BASIS(vector, v) basis[((size_t)block*KRYLOV_VECTORS + (vector))*NPRIMARY*POINTS + INDEX(v, NPRIMARY, point, POINTS)]

## Keeps (x - z)/scale as the vector `option`, and sums its products with itself and those before it.
<%call expr="loops.block_kernel('krylov_products', 'krylov')">
EACH(point, POINTS) UNROLL(v, NPRIMARY)
  BASIS(option, v) = NARROW(ACTIVE*(weights[v]/scale)*(x[AT(v, point)] - z[AT(v, point)]));
for (int vector = 0; vector <= option; vector++) {
  real sums[NPRIMARY] = {0};
  EACH(point, POINTS) UNROLL(v, NPRIMARY) sums[v] += WIDEN(BASIS(option, v))*WIDEN(BASIS(vector, v));
  UNROLL_RANGE(v, 1, NPRIMARY) sums[0] += sums[v];
  ${loops.combine_threads('sums', 1, '0', '(partials + (size_t)block*(option + 1) + vector)')}
  SYNC;
}
</%call>

## Replaces the vector `option` with a combination of it and those before it, and sets x to z + scale times that.
<%call expr="loops.block_kernel('krylov_combination', 'krylov')">
GLOBAL const scalar *const shares = weights + NPRIMARY;
EACH(point, POINTS) {
  real sums[NPRIMARY] = {0};
  for (int vector = 0; vector <= option; vector++) UNROLL(v, NPRIMARY) sums[v] += shares[vector]*WIDEN(BASIS(vector, v));
  UNROLL(v, NPRIMARY) {
    BASIS(option, v) = NARROW(sums[v]);
    x[AT(v, point)] = z[AT(v, point)] + scale/weights[v]*WIDEN(BASIS(option, v));
  }
}
</%call>
