// Anderson's acceleration of the iteration in a dual step. The stages of a step share one operator, so what
// it learns in one serves the next.
#pragma once

#include "runtime/core/solver_internals.h"

// In a time step, the changes that an iteration has still to make as a multiple of its last: before anything
// is known, and at most, since later steps go on iterating on what is slower.
enum { ACF_FIRST_REMAINING = 4, ACF_MOST_REMAINING = 100 };

// Starts as {0}. solver->anderson is NULL if the settings ask for none.
struct AcfAnderson {
  double pressure, velocity, scalars;  // Their weights in the products
  double drift;
  int next;      // The pair that is being formed, or will be
  bool forming;  // Whether it has begun
  bool known[PAIR_COUNT];
  double gram[PAIR_COUNT][PAIR_COUNT], with_change[PAIR_COUNT];
};

// Call when the equation changes: with `forget` at the start of a step, and without at that of a stage.
void acf_anderson_restart(AcfSolver *solver, bool forget);

// Collective. Takes in the iteration from ACF_ITERATE to the solution. It weighs each primary variable by its
// variation, and leaves out the pressure's `drift`. *remaining is then the sum of the changes still to come,
// as a multiple of this one.
AcfStatus acf_anderson_learn(AcfSolver *solver, const double *variation, double drift, double *remaining,
                             AcfError *error);

// After that, moves the solution and ACF_ITERATE to where the next change is expected to be least.
AcfStatus acf_anderson_mix(AcfSolver *solver, AcfError *error);
