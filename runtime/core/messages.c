#include "runtime/core/messages.h"

// One exchange ends before the next begins, so they can share a tag.
enum { TAG = 1 };

AcfStatus acf_messages_create(AcfSolver *solver, const AcfPeers *sources, const AcfPeers *targets, int width,
                              AcfMessages **messages, AcfError *error) {
  const AcfDevice *device = solver->device;
  MPI_Datatype type = solver->scalar_bytes == 8 ? MPI_DOUBLE : MPI_FLOAT;
  const size_t item = (size_t)width * solver->scalar_bytes;
  ACF_NEW(&solver->pool, *messages, 1, error);
  AcfMessages *own = *messages;
  own->older = solver->messages;
  solver->messages = own;
  ACF_NEW(&solver->pool, own->requests, sources->count + targets->count, error);
  for (int sends = 0; sends < 2; sends++) {
    const AcfPeers *peers = sends ? targets : sources;
    AcfStaging *staging = sends ? &own->outgoing : &own->incoming;
    const size_t bytes = item * (peers->count ? peers->starts[peers->count] : 1);
    ACF_TRY(device->backend->staging_create(device->context, bytes, staging, error));
    for (int i = 0; i < peers->count; i++) {
      char *address = (char *)staging->address + item * peers->starts[i];
      const int count = (peers->starts[i + 1] - peers->starts[i]) * width;
      MPI_Request *request = &own->requests[own->count++];
      if (sends)
        MPI_Send_init(address, count, type, peers->ranks[i], TAG, solver->comm, request);
      else
        MPI_Recv_init(address, count, type, peers->ranks[i], TAG, solver->comm, request);
    }
  }
  return ACF_OK;
}

void acf_messages_destroy(AcfSolver *solver) {
  for (const AcfMessages *own = solver->messages; own; own = own->older)
    for (int i = 0; i < own->count; i++) MPI_Request_free(&own->requests[i]);
}

static AcfStatus start(const AcfDevice *device, AcfMessages *messages, AcfError *error) {
  ACF_TRY(device->backend->await(device->context, &messages->incoming, error));
  ACF_TRY(device->backend->await(device->context, &messages->outgoing, error));
  MPI_Startall(messages->count, messages->requests);
  return ACF_OK;
}

AcfStatus acf_messages_begin(AcfSolver *solver, AcfMessages *messages, AcfError *error) {
  const AcfDevice *device = solver->device;
  ACF_TRY(device->backend->download(device->context, &messages->outgoing, error));
  // A device that queues its work gets the overlapping kernels first, so that it is busy while the host
  // waits.
  return device->facts.host_threads ? start(device, messages, error) : ACF_OK;
}

AcfStatus acf_messages_end(AcfSolver *solver, AcfMessages *messages, AcfError *error) {
  const AcfDevice *device = solver->device;
  if (!device->facts.host_threads) ACF_TRY(start(device, messages, error));
  MPI_Waitall(messages->count, messages->requests, MPI_STATUSES_IGNORE);
  return device->backend->upload(device->context, &messages->incoming, error);
}
