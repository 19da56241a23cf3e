// The formulations. Each attempts one step, and leaves the clock's time to its caller.
#pragma once

#include "runtime/core/solver_internals.h"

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

// Under a controller, these two set the clock's next dt.
AcfStatus acf_explicit_attempt(AcfSolver *solver, AcfAttempt *attempt, AcfError *error);
AcfStatus acf_dual_attempt(AcfSolver *solver, AcfAttempt *attempt, AcfError *error);

AcfStatus acf_steady_attempt(AcfSolver *solver, AcfAttempt *attempt, AcfError *error);

// A step of the implicit scheme. Under a controller, it leaves its error in the field ACF_STAGE.
AcfStatus acf_implicit_step(AcfSolver *solver, AcfAttempt *attempt, AcfError *error);

// One of these follows. The second needs acf_can_undo.
AcfStatus acf_implicit_keep(AcfSolver *solver, AcfError *error);
AcfStatus acf_implicit_undo(AcfSolver *solver, AcfError *error);

// Drives the residual at `time`, less implicit*V and plus the forcing, to its tolerance.
AcfStatus acf_iterate(AcfSolver *solver, double time, double implicit, AcfAttempt *attempt, AcfError *error);

// One smoothing step or multigrid cycle. If `measured`, the finest level's partials then hold its change.
AcfStatus acf_run_cycle(AcfSolver *solver, bool measured, AcfError *error);

// Collective.
AcfStatus acf_mean_pressure(AcfSolver *solver, double *mean, AcfError *error);
