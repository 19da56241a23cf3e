// The buffer `parameters`, through which the kernels read what may change without new kernels.
#pragma once

#include "runtime/core/solver_internals.h"

AcfStatus acf_parameters_create(AcfSolver *solver, const double *constants, AcfError *error);
