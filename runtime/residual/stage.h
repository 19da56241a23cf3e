// One Runge-Kutta stage on one level: both passes, with the halo exchanges between them.
#pragma once

#include "runtime/core/solver_internals.h"

// See templates/kernels/interface.h.
typedef struct {
  int option;
  double a, b, e, blend;
  double step;   // A factor on dt, or on the local steps; or the pseudo-step itself
  double time;   // As a fraction of dt
  AcfField sum;  // The solution itself, unless that must last through the step
} AcfStage;

AcfStatus acf_run_stage(AcfSolver *solver, AcfLevel *level, const AcfStage *stage, AcfError *error);
