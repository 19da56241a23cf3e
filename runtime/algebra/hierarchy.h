// Algebraic multigrid on the device, for some fields at each vertex. hypre coarsens a Laplacian once, and
// every field uses its interpolations. Each level is smoothed by exact solves on patches, and the coarsest is
// solved whole on the first rank. All functions are collective.
#pragma once

#include "runtime/algebra/matrix.h"
#include "runtime/core/solver_internals.h"

typedef struct AcfHierarchy AcfHierarchy;

// The store must outlive the hierarchy. Unless they are NULL, each field's `dissipations` times the Laplacian
// is added to the equation, and doubles with each coarsening as the mesh's spacing does.
AcfStatus acf_hierarchy_create(AcfSolver *solver, AcfMatrices *store, const AcfMatrix *laplacian, int fields,
                               const double *dissipations, AcfHierarchy **hierarchy, AcfError *error);

// Takes the equation, whose unknowns are [vertex][field], and a factor on the dissipation. Its pattern must
// stay the same.
AcfStatus acf_hierarchy_set(AcfSolver *solver, AcfHierarchy *hierarchy, const AcfMatrix *matrix,
                            double dissipation, AcfError *error);

// The vectors that a solve reads and writes.
AcfBuffer *acf_hierarchy_load(const AcfHierarchy *hierarchy);
AcfBuffer *acf_hierarchy_solution(const AcfHierarchy *hierarchy);

// Takes so many V-cycles from zero, or only one if that is exact.
AcfStatus acf_hierarchy_solve(AcfSolver *solver, const AcfHierarchy *hierarchy, int cycles, AcfError *error);
