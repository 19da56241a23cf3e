// The exchange of face slots with other ranks.
#pragma once

#include "runtime/core/solver_internals.h"

// For each ghost slot in turn, the slot on this side of its flux point and the rank on the other.
typedef struct {
  int slot_count;
  int *own_slots, *ranks;
} AcfHaloPlan;

typedef enum {
  ACF_HALO_TRACES,  // From own slots to the neighbours' ghost slots
  ACF_HALO_FLUXES,  // From ghost slots back to the neighbours' own
} AcfHaloContent;

AcfStatus acf_halo_create(AcfSolver *solver, AcfLevel *level, const AcfHaloPlan *plan, AcfError *error);

// Kernels launched between these two overlap the messages, and must not touch the slots that travel.
AcfStatus acf_halo_begin(AcfSolver *solver, AcfLevel *level, AcfHaloContent content, AcfError *error);
AcfStatus acf_halo_end(AcfSolver *solver, AcfLevel *level, AcfHaloContent content, AcfError *error);
