// The formulations. Each attempts one step, and leaves the clock's time to its caller.
#pragma once

#include "runtime/iteration/iteration.h"

// Under a controller, these two set the clock's next dt.
AcfStatus acf_explicit_attempt(AcfSolver *solver, AcfAttempt *attempt, AcfError *error);
AcfStatus acf_dual_attempt(AcfSolver *solver, AcfAttempt *attempt, AcfError *error);

AcfStatus acf_steady_attempt(AcfSolver *solver, AcfAttempt *attempt, AcfError *error);
