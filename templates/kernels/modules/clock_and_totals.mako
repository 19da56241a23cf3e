## The kernels that depend on no shape and no order.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%include file="/kernels/prelude.mako"/>

## Setting these by a kernel needs no host memory that the device could read late.
<%call expr="loops.item_kernel('set_clock')">
parameters[PARAMETER_TIME] = time;
parameters[PARAMETER_DT] = dt;
parameters[PARAMETER_IMPLICIT] = implicit;
</%call>

## Combines a run of blocks' partial results for one of option/2 measures, by maximum if the option is odd.
<%call expr="loops.item_kernel('total')">
const int measures = option/2, row = item/measures, measure = item%measures, start = row*BLOCKS_PER_TOTAL;
real total = partials[(size_t)start*measures + measure];
// With a fixed count, a GPU asks for all the values before it waits for the first.
UNROLL_RANGE(i, 1, BLOCKS_PER_TOTAL) {
  const int exists = start + i < links[LINK_BLOCKS];
  const real value = partials[(size_t)(start + exists*i)*measures + measure];
  if (exists) total = accumulate(option%2, total, value);
}
totals[(size_t)links[LINK_FIRST_TOTAL]*measures + item] = total;
</%call>
