// Sparse matrices on the host, with their rows divided among the ranks. They serve the first set-up only, and
// hypre does the work. Every function but acf_matrix_add is collective.
#pragma once

#include <stdint.h>

#include "acflux/pool.h"
#include "runtime/base/peers.h"

// A column is the rank's own, or from `columns` on a ghost. Row i has its own columns from starts[2i], and
// its ghosts from starts[2i + 1].
typedef struct AcfMatrix {
  struct AcfMatrix *older;
  void *builder, *object;
  int rows, columns, ghosts;
  int64_t first_row, first_column, all_rows;
  int *starts, *indices;
  double *values;
  int64_t *numbers;  // Over all ranks, of each column
  AcfPeers sources, targets;
  int *sent;  // The own columns that are the targets' ghosts
} AcfMatrix;

// Matrices that are released together. Starts as {comm}.
typedef struct {
  MPI_Comm comm;
  AcfPool pool;
  AcfMatrix *newest;
} AcfMatrices;

void acf_matrices_release(AcfMatrices *store);
#define ACF_SCOPED_MATRICES(name, communicator) \
  AcfMatrices name __attribute__((cleanup(acf_matrices_release))) = {.comm = (communicator)}

static inline int acf_row_start(const AcfMatrix *matrix, int row) {
  return matrix->starts[2 * (size_t)row];
}

// Begins a matrix of which this rank owns so many rows and columns.
AcfStatus acf_matrix_begin(AcfMatrices *store, int rows, int columns, AcfMatrix **matrix, AcfError *error);
// Adds to any rank's row. The columns of one call must differ.
void acf_matrix_add(AcfMatrix *matrix, int64_t row, int count, const int64_t *columns, const double *values);
AcfStatus acf_matrix_finish(AcfMatrices *store, AcfMatrix *matrix, AcfError *error);

AcfStatus acf_matrix_product(AcfMatrices *store, const AcfMatrix *left, const AcfMatrix *right,
                             AcfMatrix **product, AcfError *error);
AcfStatus acf_matrix_transpose(AcfMatrices *store, const AcfMatrix *matrix, AcfMatrix **transpose,
                               AcfError *error);
// first + weight*second.
AcfStatus acf_matrix_sum(AcfMatrices *store, const AcfMatrix *first, double weight, const AcfMatrix *second,
                         AcfMatrix **sum, AcfError *error);

// Fills the ghosts' entries of values[column].
AcfStatus acf_matrix_share(const AcfMatrix *matrix, double *values, AcfError *error);

// The interpolation of algebraic multigrid from the next coarser level, or NULL if there is none. Its weights
// lie between 0 and 1.
AcfStatus acf_matrix_coarsen(AcfMatrices *store, const AcfMatrix *laplacian, int dimensions,
                             AcfMatrix **interpolation, AcfError *error);
