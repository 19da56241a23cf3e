## How values pass through the slots of the flux point `point`.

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
store_strided(${target}, own_slots + point, FLUX_POINTS, slot);
</%def>

## Declares `slot`, with the viscous flux that the neighbour left.
<%def name="receive_viscous()">
real slot[SLOT_WIDTH];
load_strided(faces, own_slots + point, FLUX_POINTS, slot);
</%def>
