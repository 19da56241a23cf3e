// Explicit Runge-Kutta steps on one level. A stage is both passes, with the halo exchanges between them.
#pragma once

#include "runtime/core/solver_internals.h"
#include "runtime/schemes/schemes.h"

// See templates/kernels/interface.h.
typedef struct {
  int option;
  double a, b, e, blend;
  double step;   // A factor on dt, or on the local steps; or the pseudo-step itself
  double time;   // As a fraction of dt
  AcfField sum;  // The solution itself, unless that must last through the step
} AcfStage;

AcfStatus acf_run_stage(AcfSolver *solver, AcfLevel *level, const AcfStage *stage, AcfError *error);

// Leaves the residual in the field ACF_STAGE, and spends the traces. The options may add the forcing.
AcfStatus acf_evaluate_residual(AcfSolver *solver, AcfLevel *level, int options, AcfError *error);

// Sets any stored gradients to the values at which their residual, with these options, is zero.
AcfStatus acf_relax(AcfSolver *solver, AcfLevel *level, int options, AcfError *error);

// Options for every stage of a step, and further ones for its first and its last.
typedef struct {
  int every, first, last;
} AcfStepOptions;

// Takes one step of the level's solution. A time step (`timed`) also moves the stages and boundary values in
// time.
AcfStatus acf_runge_kutta_step(AcfSolver *solver, AcfLevel *level, const AcfRungeKutta *s, double step,
                               AcfStepOptions options, bool timed, AcfError *error);
