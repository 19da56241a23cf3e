// Numbers the face slots of a level, and tells each flux point which slot lies across it.
#pragma once

#include "runtime/core/solver_internals.h"

// Creates the level's face buffers, each family's links, the boundary points and the halo's messages.
AcfStatus acf_slots_create(AcfSolver *solver, AcfLevel *level, AcfError *error);

// End the exchanges that acf_messages_begin began, and rotate the vectors that have crossed a periodic face.
AcfStatus acf_receive_traces(AcfSolver *solver, AcfLevel *level, AcfError *error);
AcfStatus acf_receive_fluxes(AcfSolver *solver, AcfLevel *level, AcfError *error);

// Evaluates the boundary values at PARAMETER_TIME + fraction*PARAMETER_DT.
AcfStatus acf_set_boundary_values(AcfSolver *solver, AcfLevel *level, double fraction, AcfError *error);
