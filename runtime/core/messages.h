// An exchange of device memory with other ranks: one packed message for each, on persistent requests.
#pragma once

#include "runtime/base/peers.h"
#include "runtime/core/solver_internals.h"

struct AcfMessages {
  AcfMessages *older;
  AcfStaging outgoing, incoming;
  int count;
  MPI_Request *requests;
};

// The peers' lists count items of `width` scalars.
AcfStatus acf_messages_create(AcfSolver *solver, const AcfPeers *sources, const AcfPeers *targets, int width,
                              AcfMessages **messages, AcfError *error);
// Frees all that the solver has made.
void acf_messages_destroy(AcfSolver *solver);

// Kernels fill `outgoing` before the first of these, and read `incoming` after the second. Those launched in
// between overlap the messages.
AcfStatus acf_messages_begin(AcfSolver *solver, AcfMessages *messages, AcfError *error);
AcfStatus acf_messages_end(AcfSolver *solver, AcfMessages *messages, AcfError *error);
