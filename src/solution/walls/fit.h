// A table's shear between its points, as a polynomial on each face.
#pragma once

#include "src/solution/walls/table.h"

// Starts as {0}, which has no faces.
typedef struct {
  bool exists;  // The same on all ranks, whether or not they have faces
  ShearTable table;
  int order;
  struct FaceFit *faces;
} ShearFit;

typedef struct {
  Vector shear;
  double magnitude;  // As in ShearPoint, and never less than the length of `shear`
} WallStress;

// Collective. A least-squares fit weighted by area, which keeps the force on each face. It interpolates,
// unless faces are anti-aliased. The table must live as long as the fit.
AcfStatus shear_fit_create(MPI_Comm comm, AcfPool *pool, const ShearTable *table, int order, ShearFit *fit,
                           AcfError *error);

// Collective. The same for a group of a file. Without that group, the fit has no faces.
AcfStatus shear_fit_read(AcfPool *pool, const Hdf5File *file, const char *group, const Mesh *mesh, int order,
                         ShearFit *fit, AcfError *error);

// At a place on one of the table's faces, given by its index. With a unit normal, it keeps only the part
// along the wall.
WallStress shear_fit_at(const ShearFit *fit, int64_t face, const double place[2], Vector normal);

// The same of a column of ShearPoint.law.
double shear_fit_law(const ShearFit *fit, int64_t face, const double place[2], int column);

// The oscillatory shear index: 0 if the shear keeps its direction, and 1/2 if its mean is zero.
static inline double wall_stress_osi(const WallStress *stress) {
  return stress->magnitude == 0 ? 0 : fdim(1, vector_length(stress->shear) / stress->magnitude) / 2;
}
