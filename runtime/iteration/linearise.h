// Fitting the parts of a cycle to the flow: the elements' steps, the implicit smoothers and the correction at
// the vertices. All functions are collective, and need the finest level's traces to be current.
#pragma once

#include "runtime/core/solver_internals.h"

// Creates those parts that the settings ask for, unless it has already.
AcfStatus acf_cycle_create(AcfSolver *solver, AcfError *error);

AcfStatus acf_refresh_steps(AcfSolver *solver, AcfError *error);

// Linearises the levels from `first` down about the solution, with the clock's time derivative. The smoothers
// take at least `least_implicit` for its coefficient.
AcfStatus acf_linearise(AcfSolver *solver, int first, double least_implicit, AcfError *error);

// The work since the finest level was linearised, over the work that this took.
double acf_linearisation_age(const AcfSolver *solver);

// The mean of the pressure's residual in ACF_STAGE if the domain is closed, and otherwise 0.
AcfStatus acf_net_inflow(AcfSolver *solver, double *inflow, AcfError *error);

// Brings all parts up to date for a stage of a dual step, as far as is due.
AcfStatus acf_prepare_stage(AcfSolver *solver, bool first_stage, bool after_failure, AcfError *error);
