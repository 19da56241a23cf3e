// A symmetric system on the mesh's vertices, solved by conjugate gradients with hypre's multigrid.
#pragma once

#include "runtime/layout/vertex_numbers.h"

typedef struct AcfPoisson AcfPoisson;

// One corner's row of its element's matrix.
typedef struct {
  double laplacian[ACF_MAX_VERTICES];  // Symmetric, and with rows that sum to zero
  double diagonal;                     // To add to that
} AcfCornerRow;

// Collective. Leaves *poisson NULL if there is no unknown. The partition and corners must outlive it.
AcfStatus acf_poisson_create(const AcfPartition *partition, const AcfCorners *corners, AcfPoisson **poisson,
                             AcfError *error);

// Collective. Sets or replaces the matrix.
AcfStatus acf_poisson_set(AcfPoisson *poisson, const AcfCornerRow *rows, AcfError *error);

// Collective. Replaces each corner's share of the right-hand side with the solution there, to a relative
// tolerance.
void acf_poisson_solve(const AcfPoisson *poisson, double tolerance, double *values);

void acf_poisson_destroy(AcfPoisson *poisson);
