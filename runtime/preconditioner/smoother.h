// The implicit smoother of a level, which docs/method.md explains. Its matrices are differences of the
// residual, so it knows no physics. All functions are collective.
#pragma once

#include "runtime/core/solver_internals.h"

// Leaves level->smoother NULL if the explicit one serves.
AcfStatus acf_smoother_create(AcfSolver *solver, AcfLevel *level, AcfError *error);

// Linearises about the level's solution, which is left as it was. Each primary variable is moved by its
// `increments`. The elements' steps and the traces must be current, and the clock's factor on steps 1.
AcfStatus acf_smoother_linearise(AcfSolver *solver, AcfLevel *level, const double *increments,
                                 AcfError *error);

// One step. `options` are those of its residuals, `first` further ones for the first, and `measure` may hold
// STAGE_CHANGE_NORM and STAGE_MAXIMUM.
AcfStatus acf_smoother_step(AcfSolver *solver, AcfLevel *level, int options, int first, int measure,
                            AcfError *error);
