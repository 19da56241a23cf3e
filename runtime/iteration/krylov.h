// GMRES for a Newton step, with the cycle as its preconditioner. All functions are collective.
#pragma once

#include "runtime/core/solver_internals.h"

// Sizes are root mean squares of the primary variables, each times its weight.
typedef struct {
  double weights[ACF_MAX_VARIABLES];
  int first;  // The vectors before this one are the directions in which nothing is solved for
  // Of the latest solve
  int cycles;
  double start, end;     // The sizes of the preconditioned residual
  double amplification;  // About the most by which an error can exceed that
  double growth;         // The most by which a cycle multiplied an error
  bool unstable;         // Whether it ended because that passed `most_growth`
} AcfKrylov;

// How far the state is moved to find a derivative.
double acf_krylov_increment(const AcfSolver *solver);

// Begins from the solution, which is ACF_START plus `scale` times the preconditioned residual.
AcfStatus acf_krylov_begin(AcfSolver *solver, AcfKrylov *krylov, double scale, AcfError *error);

// Goes on until that has the size `aim`, or the vectors run out, and leaves the solution at ACF_START plus
// the step. The forcing must hold ACF_START at rest.
AcfStatus acf_krylov_solve(AcfSolver *solver, AcfKrylov *krylov, double aim, double most_growth,
                           AcfError *error);
