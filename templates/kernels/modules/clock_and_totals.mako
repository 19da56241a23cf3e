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
for (int block = start + 1; block < start + BLOCKS_PER_TOTAL && block < links[LINK_BLOCKS]; block++) {
  total = accumulate(option%2, total, partials[(size_t)block*measures + measure]);
}
totals[(size_t)links[LINK_FIRST_TOTAL]*measures + item] = total;
</%call>
