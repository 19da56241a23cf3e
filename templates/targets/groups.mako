## How kernels loop on a GPU: the threads of a work-group share the phases of a few elements.

// An index below `limit` over a constant. Compilers divide small numbers in 16 bits, with five times the instructions.
INLINE int quotient(unsigned index, unsigned divisor, unsigned limit) {
  const int exact = limit <= 1 << 12 && limit*divisor <= 1 << 20;
  return exact && divisor & (divisor - 1) ? index*((1 << 20)/divisor + 1) >> 20 : index/divisor;
}

INLINE int modulo(unsigned index, unsigned divisor, unsigned limit) {
  return index - divisor*quotient(index, divisor, limit);
}

// Every thread takes the same number of turns, so that a loop of one turn is no loop.
#define TURNS(count) (((count) + threads - 1)/threads)
#define EACH_TURN(a, count) for (int turn = 0, a = thread; turn < TURNS(count); turn++, a += threads) \
  if (busy && ((turn + 1)*threads <= (count) || a < (count)))
#define EACH_OWN(a, count) _Pragma("unroll") EACH_TURN(a, count)
% if spec.target.arch == 'portable':
## PoCL can take many minutes to compile a kernel with dozens of such phases.
#define EACH(a, count) for (int a = busy ? thread : 1 << 30; a < (count); a += threads)
## Intel's compiler for CPUs loses the split form's terms if it carries them across barriers in registers.
#define KEPT volatile
% else:
#define KEPT
#define EACH EACH_TURN
% endif
#define SPLIT(at, a, a_count, b, b_count) \
  for (int b = quotient(at, a_count, (a_count)*(b_count)), a = at - (a_count)*b, once = 1; once; once = 0)
#define EACH2(a, a_count, b, b_count) EACH(at, (a_count)*(b_count)) SPLIT(at, a, a_count, b, b_count)
#define EACH3(a, a_count, b, b_count, c, c_count) \
  EACH2(c, c_count, rest, (a_count)*(b_count)) SPLIT(rest, b, b_count, a, a_count)
#define LANE(value, lane) (value)
#define INDEX(field, fields, point, points) ((points)*(field) + (point))

<%def name="_signature(kernel)">
${f'BOUNDED_KERNEL({kernel.group_threads}, {kernel.least_groups})' if kernel.least_groups else f'KERNEL({kernel.group_threads})'} ${kernel.name}(int first, int count, int option, ${kernel.parameters}) {
</%def>

## A kernel whose body sees one `block`, and may use the tile. If it is listed, the block is list[entry].
<%def name="block_kernel(name, signature='', **sizes)">
<% kernel, body = module.begin(name, signature, **sizes), capture(caller.body) %>
<% kernel.finish() %>
${_signature(kernel)}
  DECLARE_TILES(${kernel.items*kernel.tile_size});
  enum { threads = ${kernel.threads}, items = ${kernel.items}, group_threads = ${kernel.group_threads} };
  // The threads past the last element pass every barrier and take part in no phase.
  const int seated = group_threads == items*threads || LOCAL_ID < items*threads;
  const int place = items == 1 || !seated ? 0 : quotient(LOCAL_ID, threads, items*threads), thread = LOCAL_ID - threads*place;
  const int index = GROUP_ID*items + place, busy = seated && (items == 1 || index < count);
## The second pass starts where the first has ended, on what is still in the cache.
  const unsigned entry = first + (busy ? ${'count - 1 - index' if kernel.is_second_pass else 'index'} : 0), block = ${'list[entry]' if kernel.listed else 'entry'};
  TILE real *const tile = tiles + place*${kernel.tile_size};
% if kernel.far_size:
  GLOBAL real *const far = scratch + (size_t)index*${kernel.far_size};
% endif
  ${kernel.declarations}
% for buffer in kernel.buffers:
  % if buffer.size:
  GLOBAL ${buffer.type} *const ${buffer.name} = all_${buffer.name} + (size_t)block*${buffer.size};
  % endif
% endfor
  ${body}
}
</%def>

## A kernel whose body sees one `item`.
<%def name="item_kernel(name, signature='')">
<% kernel = module.begin(name, signature) %>
${_signature(kernel)}
  const int item = first + GROUP_ID*${kernel.items} + LOCAL_ID;
  if (item < first + count) {
    ${caller.body()}
  }
}
</%def>

## A kernel whose body sees one `item`, which a whole work-group shares.
<%def name="team_kernel(name, signature)">
<% kernel = module.begin(name, signature) %>
<% kernel.share_item() %>
${_signature(kernel)}
  const int item = first + GROUP_ID, thread = LOCAL_ID, threads = ${kernel.threads}, busy = 1;
  ${caller.body()}
}
</%def>

## Leaves in target[i] the sum, or the maximum, of what the phases accumulated in values[i].
<%def name="combine_threads(values, count, maximum, target, wanted='1')">
<% threads = module.kernels[-1].threads %>
<% width, parts = min(8, threads), module.tile.new('parts', count, threads) %>
// Combine the threads' measures.
if (${wanted}) {
  EACH(part, threads) {
    UNROLL(i, ${count}) ${parts.at('i', 'part')} = ${values}[i];
  }
}
SYNC;
if (${wanted}) {
  EACH2(i, ${count}, part, ${width}) {
    real total = ${parts.at('i', 'part')};
    for (int other = part + ${width}; other < threads; other += ${width})
      total = accumulate(${maximum}, total, ${parts.at('i', 'other')});
    ${parts.at('i', 'part')} = total;
  }
}
SYNC;
if (${wanted}) {
  EACH(i, ${count}) {
    real total = ${parts.at('i', 0)};
    for (int other = 1; other < ${width}; other++) total = accumulate(${maximum}, total, ${parts.at('i', 'other')});
    ${target}[i] = total;
  }
}
</%def>
