// Measures, at one instant, what crosses the boundaries, what sources add, what is stored, and y+.
#pragma once

#include "src/gauges/patch.h"
#include "src/solution/walls/motion.h"
#include "src/summary/ledger.h"

// A no-slip wall of a viscous flow.
bool has_y_plus(const Case *setup, int boundary);

// Whether the boundaries' fluxes are read. Without them, nothing crosses.
bool reads_boundaries(const Case *setup);

// Starts as {0}.
typedef struct {
  const Case *setup;
  AcfSolver *solver;
  AcfPool *pool;
  bool has_observer;
  int observer;
  AcfTractions *tractions;  // Or NULL
  double *heights;          // Of the first solution points, for each of those; found at the first sample
  Patch *fluids;            // By boundary, if the density or the viscosity varies along walls; otherwise NULL
  WallMotion *motions;      // By boundary
  struct BoundarySums *sums;
  double *extremes;  // [boundary][2]: the largest y+, and the largest of minus that
} Sampling;

// Adds the kernels that it needs to the case.
AcfStatus sampling_create(AcfPool *pool, Case *setup, Sampling *sampling, AcfError *error);

AcfStatus sampling_start(Sampling *sampling, AcfSolver *solver, AcfError *error);

// Collective. Sets the ledger's present rates, unless the solution is not finite. It leaves the solution as
// it is.
AcfStatus sampling_take(Sampling *sampling, Ledger *ledger, bool *finite, AcfError *error);
