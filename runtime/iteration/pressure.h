// The pressure correction of dual time stepping, which docs/method.md derives.
#pragma once

#include "runtime/core/solver_internals.h"

// Collective. Leaves solver->pressure NULL if the settings ask for no correction.
AcfStatus acf_pressure_create(AcfSolver *solver, AcfError *error);

// Collective. Fits the equation to the coefficient of V in the physical derivative.
AcfStatus acf_pressure_prepare(AcfSolver *solver, double implicit, AcfError *error);

// Makes the next acf_pressure_prepare form the equation anew.
void acf_pressure_forget(AcfSolver *solver);

// Collective. Takes the residual from the finest level's field ACF_STAGE, corrects its solution, and
// publishes the new traces.
AcfStatus acf_pressure_correct(AcfSolver *solver, AcfError *error);

void acf_pressure_destroy(AcfSolver *solver);
