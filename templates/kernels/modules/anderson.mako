## The kernels of Anderson's acceleration. An iteration has turned z into x, which is its change f. The pair `option`
## holds minus the change before, and the correction that followed it.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%include file="/kernels/prelude.mako"/>
<%
  element, size, pairs = family.element, family.element.size*nvars, 6
  buffers = family.buffers + [Buffer('x', 'real', size), Buffer('z', 'real', size), Buffer('pairs', 'narrow', 2*pairs*size)]
  at = lambda name: module.array(name, nvars, element.size).at('v', 'point')
  history = module.array('pairs', 2*pairs*nvars, element.size)
  change, result = (lambda pair, half=half: history.at(f'(2*PAIR_COUNT*v + {half} + {pair})', 'point') for half in ('0', 'PAIR_COUNT'))
%>

## Completes that pair, unless `option` is PAIR_COUNT, and sums the products of interface.h with each variable's weight.
<%call expr="loops.block_kernel('pair_products', buffers + [Buffer('partials', 'real', 2*pairs + 1)], ['drift', 'pressure', 'velocity'], element.size)">
real sums[PRODUCT_COUNT] = {0};
EACH(point, ${element.size}) {
  UNROLL(v, NVARS) {
    const real f = ${at('x')} - ${at('z')} - (v ? 0 : drift), weight = geometry[${family.record['active']}]*(v ? velocity : pressure);
    real newest = ZERO, moved = ZERO;
    if (option < PAIR_COUNT) {
      ${change('option')} = NARROW(WIDEN(${change('option')}) + f);
      ${result('option')} = NARROW(WIDEN(${result('option')}) + f);
      newest = weight*WIDEN(${change('option')}), moved = weight*WIDEN(${result('option')});
    }
    if (v < ${system.primary}) {
      sums[PRODUCT_OF_RESULT] += moved*moved;
      UNROLL(j, PAIR_COUNT) {
        const real other = weight*WIDEN(${change('j')});
        sums[PRODUCT_WITH_CHANGE + j] += weight*f*other;
        sums[PRODUCT_WITH_NEWEST + j] += newest*other;
      }
    }
  }
}
${loops.combine_threads('sums', 2*pairs + 1, '0', 'partials')}
</%call>

## Corrects x by the pairs with these weights, copies it to z, and begins the pair `option`.
<%call expr="loops.block_kernel('mix_iterates', buffers, ['drift', *(f'w{j}' for j in range(pairs))], element.size)">
EACH(point, ${element.size}) {
  UNROLL(v, NVARS) {
    const real value = ${at('x')} - (v ? 0 : drift);
    real correction = ZERO;
% for j in range(pairs):
    if (w${j} != 0) correction -= w${j}*WIDEN(${result(j)});
% endfor
    ${change('option')} = NARROW(${at('z')} - value);
    ${result('option')} = NARROW(correction);
    ${at('x')} = ${at('z')} = value + correction;
  }
}
</%call>
