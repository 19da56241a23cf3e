## How values pass through the slots of the flux point `point`. Where another rank lies across it, a mirror slot stands
## in for its own, so that messages leave from one range of the buffer and arrive in another.

## Loads or stores `slot`, at the point's mirror slot if it has one and else at its own.
<%def name="_move(verb, buffer)">
% if module.host:
if (__builtin_expect(in_halo, 0)) ${verb}_listed(${buffer}, mirrors + LANES*point, slot);
else ${verb}_strided(${buffer}, own_slots + point, FLUX_POINTS, slot);
% else:
${verb}_slot(${buffer}, in_halo ? mirrors[point] : own_slots + point, slot);
% endif
</%def>

## Leaves `slot` for the neighbour.
<%def name="send_viscous(side='side')">
send_viscous_flux(faces, links, across + LANES*point, own_slots + point, FLUX_POINTS, ${side}, slot);
</%def>

## Writes the `trace` at the flux point `point` to its slot in the buffer `target`. Packing it needs the `normal`.
<%def name="publish_trace(trace, target)">
real slot[SLOT_WIDTH] = {0};
% if physics.packs_trace:
pack_trace(${trace}, normal, slot);
% else:
UNROLL(v, NVARS) slot[v] = ${trace}[v];
% endif
% if not system.viscous:
## A single pass may read its own traces back.
if (__builtin_expect(in_halo, 0)) store_strided(${target}, own_slots + point, FLUX_POINTS, slot);
% endif
${_move('store', target)}
</%def>

## Declares `slot`, with the viscous flux that the neighbour left.
<%def name="receive_viscous()">
real slot[SLOT_WIDTH];
${_move('load', 'faces')}
</%def>
