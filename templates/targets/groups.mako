## How kernels loop on a GPU: the threads of a work-group share the phases of a few elements.

#define EACH(a, count) for (int a = thread; a < (count); a += threads)
#define EACH2(a, a_count, b, b_count) \
  for (int at = thread, a, b; at < (a_count)*(b_count) && (a = at%(a_count), b = at/(a_count), 1); at += threads)
#define EACH3(a, a_count, b, b_count, c, c_count) for (int at = thread, a, b, c; at < (a_count)*(b_count)*(c_count) \
  && (a = at/((b_count)*(c_count)), b = at/(c_count)%(b_count), c = at%(c_count), 1); at += threads)
#define LANE(value, lane) (value)
#define INDEX(field, fields, point, points) ((points)*(field) + (point))

<%def name="_signature(kernel)">
KERNEL(${kernel.items*kernel.threads}) ${kernel.name}(int first, int count, int option, ${kernel.parameters}) {
</%def>

## A kernel whose body sees one `block`, and may use the tile. If it is listed, the block is list[entry].
<%def name="block_kernel(name, signature='', **sizes)">
<% kernel, body = module.begin(name, signature, **sizes), capture(caller.body) %>
<% kernel.finish() %>
${_signature(kernel)}
  SHARED real tiles[${kernel.items*kernel.tile_size}];
  const int threads = ${kernel.threads}, place = LOCAL_ID/threads, index = GROUP_ID*${kernel.items} + place;
  // The threads past the last element pass every barrier and take part in no phase.
  const int thread = index < count ? LOCAL_ID%threads : 1 << 30;
  const int entry = first + (index < count ? index : 0), block = ${'list[entry]' if kernel.listed else 'entry'};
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
<%def name="item_kernel(name)">
<% kernel = module.begin(name) %>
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
  const int item = first + GROUP_ID, thread = LOCAL_ID, threads = ${kernel.threads};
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
