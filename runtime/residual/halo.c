#include "runtime/residual/halo.h"

#include "runtime/core/buffers.h"
#include "runtime/core/launch.h"

static void create_requests(const AcfSolver *solver, AcfLevel *level, const AcfHaloPlan *plan) {
  AcfHalo *halo = &level->halo;
  MPI_Datatype type = solver->scalar_bytes == 8 ? MPI_DOUBLE : MPI_FLOAT;
  MPI_Request *request = halo->requests;
  for (int first = 0, end = 0; first < plan->slot_count; first = end, request++) {
    while (end < plan->slot_count && plan->ranks[end] == plan->ranks[first]) end++;
    const size_t offset = (size_t)first * level->slot_width * solver->scalar_bytes;
    const int count = (end - first) * level->slot_width;
    MPI_Recv_init((char *)halo->incoming.address + offset, count, type, plan->ranks[first], level->order,
                  solver->comm, request);
    MPI_Send_init((char *)halo->outgoing.address + offset, count, type, plan->ranks[first], level->order,
                  solver->comm, request + halo->neighbour_count);
  }
}

AcfStatus acf_halo_create(AcfSolver *solver, AcfLevel *level, const AcfHaloPlan *plan, AcfError *error) {
  if (!plan->slot_count) return ACF_OK;
  ACF_SCOPED_POOL(scratch);
  const AcfDevice *device = solver->device;
  AcfHalo *halo = &level->halo;
  const size_t count = (size_t)plan->slot_count, bytes = count * level->slot_width * solver->scalar_bytes;
  int *ghosts, neighbours = 0;
  ACF_NEW(&scratch, ghosts, count, error);
  for (int i = 0; i < plan->slot_count; i++) {
    ghosts[i] = level->ghost_slot + i;
    neighbours += i == 0 || plan->ranks[i] != plan->ranks[i - 1];
  }
  ACF_TRY(acf_buffer_create(solver, count * sizeof(int), plan->own_slots, &halo->own_slots, error));
  ACF_TRY(acf_buffer_create(solver, count * sizeof(int), ghosts, &halo->ghost_slots, error));
  ACF_TRY(device->backend->staging_create(device->context, bytes, &halo->outgoing, error));
  ACF_TRY(device->backend->staging_create(device->context, bytes, &halo->incoming, error));
  ACF_NEW(&solver->pool, halo->requests, 2 * neighbours, error);
  halo->slot_count = plan->slot_count;
  halo->neighbour_count = neighbours;
  create_requests(solver, level, plan);
  return ACF_OK;
}

void acf_halo_destroy(AcfHalo *halo) {
  for (int i = 0; i < 2 * halo->neighbour_count; i++) MPI_Request_free(&halo->requests[i]);
}

static AcfStatus start_messages(const AcfDevice *device, AcfHalo *halo, AcfError *error) {
  ACF_TRY(device->backend->await(device->context, &halo->incoming, error));
  ACF_TRY(device->backend->await(device->context, &halo->outgoing, error));
  MPI_Startall(2 * halo->neighbour_count, halo->requests);
  return ACF_OK;
}

AcfStatus acf_halo_begin(AcfSolver *solver, AcfLevel *level, AcfHaloContent content, AcfError *error) {
  const AcfDevice *device = solver->device;
  AcfHalo *halo = &level->halo;
  if (!halo->slot_count) return ACF_OK;
  AcfArguments pack =
      ACF_COPY_SLOTS_ARGUMENTS(.target = halo->outgoing.buffer, .source = level->faces[level->current],
                               .list = content == ACF_HALO_TRACES ? halo->own_slots : halo->ghost_slots);
  ACF_TRY(acf_launch(solver, &level->copy_slots, &pack, 0, halo->slot_count, 1, error));
  ACF_TRY(device->backend->download(device->context, &halo->outgoing, error));
  // A device that queues its work gets the overlapping kernels first, so that it is busy while the host
  // waits.
  return device->facts.host_threads ? start_messages(device, halo, error) : ACF_OK;
}

AcfStatus acf_halo_end(AcfSolver *solver, AcfLevel *level, AcfHaloContent content, AcfError *error) {
  const AcfDevice *device = solver->device;
  AcfHalo *halo = &level->halo;
  if (!halo->slot_count) return ACF_OK;
  if (!device->facts.host_threads) ACF_TRY(start_messages(device, halo, error));
  MPI_Waitall(2 * halo->neighbour_count, halo->requests, MPI_STATUSES_IGNORE);
  ACF_TRY(device->backend->upload(device->context, &halo->incoming, error));
  AcfArguments unpack =
      ACF_COPY_SLOTS_ARGUMENTS(.target = level->faces[level->current], .source = halo->incoming.buffer,
                               .list = content == ACF_HALO_TRACES ? halo->ghost_slots : halo->own_slots,
                               .option = 1);
  return acf_launch(solver, &level->copy_slots, &unpack, 0, halo->slot_count, 1, error);
}
