#include "runtime/iteration/poisson.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_ITERATIONS = 60 };

// The vertices in a cut across a mesh, up to which a banded factorisation solves faster than multigrid.
enum { WIDEST_BAND = 70 };

typedef struct {
  HYPRE_IJMatrix builder;
  HYPRE_ParCSRMatrix object;
} Matrix;

typedef struct {
  HYPRE_IJVector builder;
  HYPRE_ParVector object;
} Vector;

typedef struct {
  HYPRE_BigInt first, last;
} Range;

struct AcfPoisson {
  const AcfPartition *partition;
  const AcfCorners *corners;
  int corner_count;
  int64_t vertices;  // Over all ranks
  Range own;
  Matrix stiffness, spread;  // The second copies each vertex's value to its corners
  Vector at_corners, load, solution;
  HYPRE_Solver factors, krylov, multigrid;  // Either the first, or the other two
};

static Matrix start_matrix(MPI_Comm comm, Range rows, Range columns) {
  Matrix matrix;
  HYPRE_IJMatrixCreate(comm, rows.first, rows.last, columns.first, columns.last, &matrix.builder);
  HYPRE_IJMatrixSetObjectType(matrix.builder, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(matrix.builder);
  return matrix;
}

static void finish_matrix(Matrix *matrix) {
  HYPRE_IJMatrixAssemble(matrix->builder);
  HYPRE_IJMatrixGetObject(matrix->builder, (void **)&matrix->object);
}

static Vector make_vector(MPI_Comm comm, Range rows) {
  Vector vector;
  HYPRE_IJVectorCreate(comm, rows.first, rows.last, &vector.builder);
  HYPRE_IJVectorSetObjectType(vector.builder, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(vector.builder);
  HYPRE_IJVectorAssemble(vector.builder);
  HYPRE_IJVectorGetObject(vector.builder, (void **)&vector.object);
  return vector;
}

// The matrices may have been formed in single precision, so this restores their symmetry and zero row sums.
static void add_element(const Matrix *matrix, int size, const int64_t *numbers, const AcfCornerRow *rows) {
  for (int a = 0; a < size; a++) {
    if (numbers[a] < 0) continue;
    HYPRE_BigInt columns[ACF_MAX_VERTICES] = {(HYPRE_BigInt)numbers[a]};
    double values[ACF_MAX_VERTICES] = {rows[a].diagonal};
    HYPRE_Int count = 1;
    for (int b = 0; b < size; b++) {
      if (numbers[b] == numbers[a]) continue;
      const double value = (rows[a].laplacian[b] + rows[b].laplacian[a]) / 2;
      values[0] -= value;
      if (numbers[b] < 0) continue;
      // An element that is its own periodic neighbour has a vertex twice.
      int at = 1;
      while (at < count && columns[at] != numbers[b]) at++;
      count += at == count;
      columns[at] = (HYPRE_BigInt)numbers[b];
      values[at] += value;
    }
    // A closed part of a mesh that is not connected would otherwise be singular.
    values[0] *= 1 + 1e-12;
    HYPRE_IJMatrixAddToValues(matrix->builder, 1, &count, columns, columns, values);
  }
}

static void create_vectors(AcfPoisson *poisson, MPI_Comm comm, const AcfCorners *corners) {
  const Range own_corners = {(HYPRE_BigInt)corners->before,
                             (HYPRE_BigInt)(corners->before + poisson->corner_count - 1)};
  poisson->own =
      (Range){(HYPRE_BigInt)corners->own_first, (HYPRE_BigInt)(corners->own_first + corners->own_count - 1)};
  poisson->spread = start_matrix(comm, own_corners, poisson->own);
  for (int corner = 0; corner < poisson->corner_count; corner++) {
    const HYPRE_BigInt row = own_corners.first + corner, column = (HYPRE_BigInt)corners->numbers[corner];
    if (column >= 0)
      HYPRE_IJMatrixSetValues(poisson->spread.builder, 1, &(HYPRE_Int){1}, &row, &column, &(double){1});
  }
  finish_matrix(&poisson->spread);
  poisson->at_corners = make_vector(comm, own_corners);
  poisson->load = make_vector(comm, poisson->own);
  poisson->solution = make_vector(comm, poisson->own);
}

static void prepare_multigrid(AcfPoisson *poisson, MPI_Comm comm, int dimensions) {
  HYPRE_BoomerAMGCreate(&poisson->multigrid);
  HYPRE_BoomerAMGSetStrongThreshold(poisson->multigrid, dimensions == 2 ? 0.25 : 0.5);
  HYPRE_BoomerAMGSetMaxIter(poisson->multigrid, 1);
  HYPRE_BoomerAMGSetTol(poisson->multigrid, 0);
  HYPRE_ParCSRPCGCreate(comm, &poisson->krylov);
  HYPRE_ParCSRPCGSetMaxIter(poisson->krylov, MOST_ITERATIONS);
  HYPRE_ParCSRPCGSetPrecond(poisson->krylov, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, poisson->multigrid);
  HYPRE_ParCSRPCGSetup(poisson->krylov, poisson->stiffness.object, poisson->load.object,
                       poisson->solution.object);
}

// With no limit on the level of fill, the incomplete factorisation is complete.
static void factorise(AcfPoisson *poisson) {
  HYPRE_ILUCreate(&poisson->factors);
  HYPRE_ILUSetLevelOfFill(poisson->factors, (HYPRE_Int)poisson->vertices);
  HYPRE_ILUSetLocalReordering(poisson->factors, 1);
  HYPRE_ILUSetMaxIter(poisson->factors, 1);
  HYPRE_ILUSetTol(poisson->factors, 0);
  HYPRE_ILUSetup(poisson->factors, poisson->stiffness.object, poisson->load.object, poisson->solution.object);
}

AcfStatus acf_poisson_create(const AcfPartition *partition, const AcfCorners *corners, AcfPoisson **poisson,
                             AcfError *error) {
  const int64_t count = corners->first[ACF_SHAPE_COUNT];
  int64_t totals[2] = {count, corners->own_count};
  MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_INT64_T, MPI_SUM, partition->comm);
  if (totals[0] > INT_MAX && sizeof(HYPRE_BigInt) < sizeof(int64_t))
    return ACF_FAIL(
        error, ACF_BAD_INPUT,
        "the mesh is too large for hypre's 32-bit indices; build acflux with a 64-bit hypre, or set "
        "pressure-correction = false");
  *poisson = NULL;
  if (totals[1] == 0) return ACF_OK;
  *poisson = malloc(sizeof **poisson);
  if (!*poisson) return ACF_FAIL(error, ACF_FAILED, "out of memory");
  **poisson = (AcfPoisson){
      .partition = partition, .corners = corners, .corner_count = (int)count, .vertices = totals[1]};
  HYPRE_Init();
  HYPRE_ClearAllErrors();
  create_vectors(*poisson, partition->comm, corners);
  return ACF_OK;
}

static void release_matrix(const AcfPoisson *poisson) {
  if (poisson->krylov) HYPRE_ParCSRPCGDestroy(poisson->krylov);
  if (poisson->multigrid) HYPRE_BoomerAMGDestroy(poisson->multigrid);
  if (poisson->factors) HYPRE_ILUDestroy(poisson->factors);
  if (poisson->stiffness.builder) HYPRE_IJMatrixDestroy(poisson->stiffness.builder);
}

AcfStatus acf_poisson_set(AcfPoisson *poisson, const AcfCornerRow *rows, AcfError *error) {
  const AcfPartition *partition = poisson->partition;
  const AcfCorners *corners = poisson->corners;
  release_matrix(poisson);
  poisson->stiffness = start_matrix(partition->comm, poisson->own, poisson->own);
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const int size = acf_topology(shape)->vertex_count;
    for (int corner = corners->first[shape]; corner < corners->first[shape + 1]; corner += size)
      add_element(&poisson->stiffness, size, corners->numbers + corner, rows + corner);
  }
  finish_matrix(&poisson->stiffness);
  int ranks;
  MPI_Comm_size(partition->comm, &ranks);
  if (ranks == 1 && pow((double)poisson->vertices, 1 - 1.0 / partition->dimensions) <= WIDEST_BAND)
    factorise(poisson);
  else
    prepare_multigrid(poisson, partition->comm, partition->dimensions);
  if (!HYPRE_GetError()) return ACF_OK;
  return ACF_FAIL(error, ACF_FAILED,
                  "hypre could not set up the pressure equation (error %d); set pressure-correction = false",
                  (int)HYPRE_GetError());
}

void acf_poisson_solve(const AcfPoisson *poisson, double tolerance, double *values) {
  HYPRE_IJVectorSetValues(poisson->at_corners.builder, poisson->corner_count, NULL, values);
  HYPRE_ParCSRMatrixMatvecT(1, poisson->spread.object, poisson->at_corners.object, 0, poisson->load.object);
  HYPRE_ParVectorSetConstantValues(poisson->solution.object, 0);
  if (poisson->factors) {
    HYPRE_ILUSolve(poisson->factors, poisson->stiffness.object, poisson->load.object,
                   poisson->solution.object);
  } else {
    HYPRE_ParCSRPCGSetTol(poisson->krylov, tolerance);
    HYPRE_ParCSRPCGSolve(poisson->krylov, poisson->stiffness.object, poisson->load.object,
                         poisson->solution.object);
  }
  // Falling short of the tolerance only slows the outer iteration, and that reports values which are not
  // finite.
  HYPRE_ClearAllErrors();
  HYPRE_ParCSRMatrixMatvec(1, poisson->spread.object, poisson->solution.object, 0,
                           poisson->at_corners.object);
  HYPRE_IJVectorGetValues(poisson->at_corners.builder, poisson->corner_count, NULL, values);
}

void acf_poisson_destroy(AcfPoisson *poisson) {
  if (!poisson) return;
  release_matrix(poisson);
  HYPRE_IJMatrixDestroy(poisson->spread.builder);
  HYPRE_IJVectorDestroy(poisson->at_corners.builder);
  HYPRE_IJVectorDestroy(poisson->load.builder);
  HYPRE_IJVectorDestroy(poisson->solution.builder);
  free(poisson);
}
