// Smoothing steps, and the p-multigrid cycle by the full approximation scheme.
#pragma once

#include "runtime/core/solver_internals.h"

// One smoothing step or multigrid cycle. If `measured`, the finest level's partials then hold its change.
AcfStatus acf_run_cycle(AcfSolver *solver, bool measured, AcfError *error);

// Projects a level's solution, and the residual in its field ACF_STAGE, onto the next coarser level.
AcfStatus acf_project(AcfSolver *solver, AcfLevel *level, AcfError *error);
