// Errors relative to the flow, which docs/method.md explains. The functions that return a status are
// collective.
#pragma once

#include "runtime/core/solver_internals.h"

enum { ACF_PRESSURE, ACF_VELOCITY, ACF_KIND_COUNT };

// Root mean squares over the solution points.
typedef struct {
  double size[ACF_KIND_COUNT], variation[ACF_KIND_COUNT], change[ACF_KIND_COUNT];
  double drift;  // The mean change of a pressure whose level floats, which `change` leaves out
} AcfMoments;

// In a time step, the changes that an iteration has still to make as a multiple of its last: before anything
// is known, and at most, since later steps go on iterating on what is slower.
enum { ACF_FIRST_REMAINING = 4, ACF_MOST_REMAINING = 100 };

// The rms of a field's velocity, over the variation of the solution's.
AcfStatus acf_relative_size(AcfSolver *solver, AcfField field, double *size, AcfError *error);

// What one iteration has seen of its own progress. Starts as {0}, with ACF_ITERATE a copy of the solution.
typedef struct {
  int done, window;  // The iterations at the last estimate, and since the one before
  double change;     // In one of those, over the tolerance
  double rate;       // By which that fell in each
} AcfProgress;

// Fills errors[variable] with the relative distance from the converged solution, after `done` iterations.
AcfStatus acf_estimate_errors(AcfSolver *solver, double implicit, int done, AcfProgress *progress,
                              double *errors, AcfError *error);
