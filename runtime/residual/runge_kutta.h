// The explicit schemes, as time steps and as smoothers.
#pragma once

#include "runtime/core/solver_internals.h"

int acf_scheme_order(AcfExplicitScheme scheme);

// Whether a step needs the field ACF_SUM, given whether its last stage looks back at the old solution.
bool acf_scheme_needs_sum(AcfExplicitScheme scheme, bool looks_back);

// Options for every stage of a step, and further ones for its first and its last.
typedef struct {
  int every, first, last;
} AcfStepOptions;

// Takes one step of the level's solution. A time step (`timed`) also moves the stages and boundary values in
// time.
AcfStatus acf_runge_kutta_step(AcfSolver *solver, AcfLevel *level, AcfExplicitScheme scheme, double step,
                               AcfStepOptions options, bool timed, AcfError *error);
