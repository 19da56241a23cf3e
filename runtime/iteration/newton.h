// The steady solve by Newton's method with pseudo-transient continuation, which docs/method.md explains.
#pragma once

#include "runtime/iteration/iteration.h"

// Collective. Leaves the outcome in the attempt's report.
AcfStatus acf_newton_solve(AcfSolver *solver, AcfAttempt *attempt, AcfError *error);
