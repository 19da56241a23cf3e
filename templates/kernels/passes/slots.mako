## How values pass through the slots of the flux point `point`. Where another rank lies across it, a mirror slot stands
## in for its own, so that messages leave from one range of the buffer and arrive in another. A GPU thread uses that
## slot directly. The host keeps the test out of its loops, and copies between the two slots in the few blocks concerned.

<%def name="_move(verb, buffer, mirrored=False)">
% if not module.host:
${verb}_slot(${buffer}, in_halo ? mirrors[point] : own_slots + point, slot);
% elif mirrored:
${verb}_listed(${buffer}, mirrors + LANES*point, slot);
% else:
${verb}_strided(${buffer}, own_slots + point, FLUX_POINTS, slot);
% endif
</%def>

<%def name="_copy(buffer, to_mirrors)">
% if module.host:
if (__builtin_expect(in_halo, 0)) EACH(point, FLUX_POINTS) {
  real slot[SLOT_WIDTH];
  ${_move('load', buffer, not to_mirrors)}
  ${_move('store', buffer, to_mirrors)}
}
% endif
</%def>

## Leaves `slot` for the neighbour.
<%def name="send_viscous(side='side')">
send_viscous_flux(faces, links, across + LANES*point, own_slots + point, FLUX_POINTS, ${side}, slot);
</%def>

## Surrounds the loops that call publish_trace.
<%def name="publishing(target, wanted)">
// Publish the traces.
if (${wanted}) {
  ${caller.body()}
  ${_copy(target, True)}
}
</%def>

## Writes the `trace` at the flux point `point` to its slot in the buffer `target`. Packing it needs the `normal`.
<%def name="publish_trace(trace, target)">
real slot[SLOT_WIDTH] = {0};
% if physics.packs_trace:
pack_trace(${trace}, normal, slot);
% else:
UNROLL(v, NVARS) slot[v] = ${trace}[v];
% endif
${_move('store', target)}
</%def>

## Fills `slot` with the viscous flux that the neighbour left.
<%def name="receive()">${_move('load', 'faces')}</%def>

## Calls its body for each flux `point`, with that `slot`.
<%def name="each_received()">
${_copy('faces', False)}
EACH(point, FLUX_POINTS) {
  real slot[SLOT_WIDTH];
  ${receive()}
  ${caller.body()}
}
SYNC;
</%def>

## Fills an array with that flux.
<%def name="receive_viscous(received)">
<%call expr="each_received()">
UNROLL(v, NVARS - FIRST_VISCOUS) ${received.at('v')} = slot[FIRST_VISCOUS + v];
</%call>
</%def>
