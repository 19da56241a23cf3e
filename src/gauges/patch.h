// A Gauss quadrature over the rank's part of a boundary, with expressions read at its points.
#pragma once

#include "src/case/case.h"
#include "src/gauges/gauges.h"

typedef struct {
  int64_t count;
  double *positions, *normals;  // [point][3]; the normals are of unit length, out of the fluid
  double *areas;                // Each point's share
  double *spacings;             // Of the solution points in its element
  int expression_count;
  Gauges gauges;
} Patch;

// The expressions may use the variables, their gradients, the coordinates, the normal and the time. A degree
// of 0 integrates the moment of a variable on a curved face exactly. With gradients it is collective.
AcfStatus patch_create(AcfPool *pool, const Case *setup, AcfSolver *solver, int boundary,
                       const int degrees[FACE_KIND_COUNT], const Expression *const *expressions, int count,
                       Patch *patch, AcfError *error);

// The values at a point, after gauges_read.
static inline const double *patch_values(const Patch *patch, int64_t point) {
  return patch->gauges.results + point * patch->expression_count;
}

// Collective. integrals[expression] over the whole boundary, after gauges_read.
void patch_integrate(const Patch *patch, MPI_Comm comm, double *integrals);
