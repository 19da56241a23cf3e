// Anderson's acceleration of the iteration in a dual step. The stages of a step share one operator, so what
// it learns in one serves the next.
#pragma once

#include "runtime/iteration/convergence.h"

// Leaves solver->anderson NULL if the settings ask for none.
AcfStatus acf_anderson_create(AcfSolver *solver, AcfError *error);

// The bytes that it keeps for each value of the solution.
int acf_anderson_bytes(const AcfSettings *settings);

// Call when the equation changes: with `forget` at the start of a step, and without at that of a stage.
void acf_anderson_restart(AcfSolver *solver, bool forget);

// Collective. Takes in the iteration from ACF_ITERATE to the solution, whose moments are given. *remaining is
// then the sum of the changes still to come, as a multiple of this one.
AcfStatus acf_anderson_learn(AcfSolver *solver, const AcfMoments *moments, double *remaining,
                             AcfError *error);

// After that, moves the solution and ACF_ITERATE to where the next change is expected to be least.
AcfStatus acf_anderson_mix(AcfSolver *solver, AcfError *error);
