// The pseudo-time iteration, and the tests that end it.
#pragma once

#include "runtime/core/solver_internals.h"

// One attempt at a step.
typedef struct {
  double dt;
  double strictness;  // A factor on the iteration's tolerances
  int repeats;        // Earlier attempts at this step
  int failures;       // Those whose iteration failed
  const AcfListener *listener;
  AcfStepReport *report;
  // The results
  int most_iterations;  // Of one stage
  double estimate;      // Of the error over its tolerance; NAN without a controller
  bool rejected;        // The solution is then as before
} AcfAttempt;

// Drives the residual at `time`, less implicit*V and plus the forcing, to its tolerance.
AcfStatus acf_iterate(AcfSolver *solver, double time, double implicit, AcfAttempt *attempt, AcfError *error);
