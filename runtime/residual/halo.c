#include "runtime/residual/halo.h"

#include "runtime/core/buffers.h"
#include "runtime/core/launch.h"
#include "runtime/core/messages.h"

AcfStatus acf_halo_create(AcfSolver *solver, AcfLevel *level, const AcfHaloPlan *plan, AcfError *error) {
  if (!plan->slot_count) return ACF_OK;
  ACF_SCOPED_POOL(scratch);
  AcfHalo *halo = &level->halo;
  const size_t count = (size_t)plan->slot_count;
  int *ghosts;
  AcfPeers peers = {0};
  ACF_NEW(&scratch, ghosts, count, error);
  ACF_NEW(&scratch, peers.ranks, count, error);
  ACF_NEW(&scratch, peers.starts, count + 1, error);
  for (int i = 0; i < plan->slot_count; i++) {
    ghosts[i] = level->ghost_slot + i;
    if (i == 0 || plan->ranks[i] != plan->ranks[i - 1]) peers.ranks[peers.count++] = plan->ranks[i];
    peers.starts[peers.count] = i + 1;
  }
  ACF_TRY(acf_buffer_create(solver, count * sizeof(int), plan->own_slots, &halo->own_slots, error));
  ACF_TRY(acf_buffer_create(solver, count * sizeof(int), ghosts, &halo->ghost_slots, error));
  halo->slot_count = plan->slot_count;
  return acf_messages_create(solver, &peers, &peers, level->slot_width, &halo->messages, error);
}

AcfStatus acf_halo_begin(AcfSolver *solver, AcfLevel *level, AcfHaloContent content, AcfError *error) {
  const AcfHalo *halo = &level->halo;
  if (!halo->slot_count) return ACF_OK;
  AcfArguments pack =
      ACF_COPY_SLOTS_ARGUMENTS(.target = halo->messages->outgoing.buffer,
                               .source = level->faces[level->current],
                               .list = content == ACF_HALO_TRACES ? halo->own_slots : halo->ghost_slots);
  ACF_TRY(acf_launch(solver, &level->copy_slots, &pack, 0, halo->slot_count, 1, error));
  return acf_messages_begin(solver, halo->messages, error);
}

AcfStatus acf_halo_end(AcfSolver *solver, AcfLevel *level, AcfHaloContent content, AcfError *error) {
  const AcfHalo *halo = &level->halo;
  if (!halo->slot_count) return ACF_OK;
  ACF_TRY(acf_messages_end(solver, halo->messages, error));
  AcfArguments unpack =
      ACF_COPY_SLOTS_ARGUMENTS(.target = level->faces[level->current],
                               .source = halo->messages->incoming.buffer,
                               .list = content == ACF_HALO_TRACES ? halo->ghost_slots : halo->own_slots,
                               .option = 1);
  return acf_launch(solver, &level->copy_slots, &unpack, 0, halo->slot_count, 1, error);
}
