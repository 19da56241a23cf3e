#include "runtime/algebra/matrix.h"

// hypre's public headers have no product, sum or transpose of matrices, and no way to BoomerAMG's
// interpolations. The private one ties this file to the very release that it is compiled with.
#include <HYPRE.h>
#include <_hypre_parcsr_ls.h>
#include <limits.h>
#include <stdbool.h>

void acf_matrices_release(AcfMatrices *store) {
  for (const AcfMatrix *matrix = store->newest; matrix; matrix = matrix->older)
    if (matrix->builder)
      HYPRE_IJMatrixDestroy(matrix->builder);
    else
      HYPRE_ParCSRMatrixDestroy(matrix->object);
  store->newest = NULL;
  acf_pool_release(&store->pool);
}

static AcfStatus check_hypre(AcfError *error) {
  if (!HYPRE_GetError()) return ACF_OK;
  return ACF_FAIL(error, ACF_FAILED, "hypre failed with error %d while the iteration was set up",
                  (int)HYPRE_GetError());
}

static AcfStatus check_release(AcfError *error) {
  HYPRE_Int major, minor, patch, number;
  HYPRE_VersionNumber(&major, &minor, &patch, &number);
  if (number == HYPRE_RELEASE_NUMBER) return ACF_OK;
  return ACF_FAIL(error, ACF_FAILED,
                  "acflux was built with hypre " HYPRE_RELEASE_VERSION
                  " but has loaded %d.%d.%d; check LD_LIBRARY_PATH and the loaded modules, or build it again",
                  (int)major, (int)minor, (int)patch);
}

static AcfStatus enlist(AcfMatrices *store, void *object, AcfMatrix **matrix, AcfError *error) {
  ACF_NEW(&store->pool, *matrix, 1, error);
  **matrix = (AcfMatrix){.older = store->newest, .object = object};
  store->newest = *matrix;
  return ACF_OK;
}

AcfStatus acf_matrix_begin(AcfMatrices *store, int rows, int columns, AcfMatrix **matrix, AcfError *error) {
  const int64_t counts[2] = {rows, columns};
  int64_t ends[2], totals[2];
  MPI_Scan(counts, ends, 2, MPI_INT64_T, MPI_SUM, store->comm);
  MPI_Allreduce(counts, totals, 2, MPI_INT64_T, MPI_SUM, store->comm);
  if ((totals[0] > INT_MAX || totals[1] > INT_MAX) && sizeof(HYPRE_BigInt) < sizeof(int64_t))
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "the mesh is too large for hypre's 32-bit indices; build acflux with a 64-bit hypre");
  ACF_TRY(check_release(error));
  static bool started;
  if (!started) HYPRE_Init();
  started = true;
  // A hypre that is built for GPUs would take these arrays for a device's.
  HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
  HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);
  HYPRE_ClearAllErrors();
  ACF_TRY(enlist(store, NULL, matrix, error));
  AcfMatrix *own = *matrix;
  own->first_row = ends[0] - rows;
  own->first_column = ends[1] - columns;
  HYPRE_IJMatrix builder;
  HYPRE_IJMatrixCreate(store->comm, (HYPRE_BigInt)own->first_row, (HYPRE_BigInt)(ends[0] - 1),
                       (HYPRE_BigInt)own->first_column, (HYPRE_BigInt)(ends[1] - 1), &builder);
  HYPRE_IJMatrixSetObjectType(builder, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(builder);
  own->builder = builder;
  return check_hypre(error);
}

void acf_matrix_add(AcfMatrix *matrix, int64_t row, int count, const int64_t *columns, const double *values) {
  enum { AT_ONCE = 128 };
  HYPRE_BigInt numbers[AT_ONCE];
  for (int first = 0; first < count; first += AT_ONCE) {
    HYPRE_Int size = count - first < AT_ONCE ? count - first : AT_ONCE;
    for (int i = 0; i < size; i++) numbers[i] = (HYPRE_BigInt)columns[first + i];
    HYPRE_IJMatrixAddToValues(matrix->builder, 1, &size, &(HYPRE_BigInt){(HYPRE_BigInt)row}, numbers,
                              values + first);
  }
}

static AcfStatus copy_indices(AcfPool *pool, const HYPRE_Int *source, int count, int **copy,
                              AcfError *error) {
  ACF_NEW(pool, *copy, count + 1, error);
  for (int i = 0; i < count; i++) (*copy)[i] = (int)source[i];
  return ACF_OK;
}

static AcfStatus copy_peers(AcfPool *pool, int count, const HYPRE_Int *ranks, const HYPRE_Int *starts,
                            AcfPeers *peers, AcfError *error) {
  peers->count = count;
  ACF_TRY(copy_indices(pool, ranks, count, &peers->ranks, error));
  return copy_indices(pool, starts, count ? count + 1 : 0, &peers->starts, error);
}

static AcfStatus read_exchange(AcfPool *pool, AcfMatrix *matrix, AcfError *error) {
  hypre_ParCSRMatrix *object = matrix->object;
  if (!hypre_ParCSRMatrixCommPkg(object)) hypre_MatvecCommPkgCreate(object);
  const hypre_ParCSRCommPkg *plan = hypre_ParCSRMatrixCommPkg(object);
  ACF_TRY(copy_peers(pool, hypre_ParCSRCommPkgNumRecvs(plan), hypre_ParCSRCommPkgRecvProcs(plan),
                     hypre_ParCSRCommPkgRecvVecStarts(plan), &matrix->sources, error));
  ACF_TRY(copy_peers(pool, hypre_ParCSRCommPkgNumSends(plan), hypre_ParCSRCommPkgSendProcs(plan),
                     hypre_ParCSRCommPkgSendMapStarts(plan), &matrix->targets, error));
  return copy_indices(pool, hypre_ParCSRCommPkgSendMapElmts(plan),
                      matrix->targets.starts[matrix->targets.count], &matrix->sent, error);
}

static int entry_count(const hypre_CSRMatrix *part) {
  return hypre_CSRMatrixNumCols(part) && hypre_CSRMatrixI(part)
             ? hypre_CSRMatrixI(part)[hypre_CSRMatrixNumRows(part)]
             : 0;
}

// Fills the members from hypre's object.
static AcfStatus read_rows(AcfPool *pool, AcfMatrix *matrix, AcfError *error) {
  ACF_TRY(check_hypre(error));
  const hypre_ParCSRMatrix *object = matrix->object;
  const hypre_CSRMatrix *parts[] = {hypre_ParCSRMatrixDiag(object), hypre_ParCSRMatrixOffd(object)};
  const int counts[] = {entry_count(parts[0]), entry_count(parts[1])};
  matrix->rows = hypre_CSRMatrixNumRows(parts[0]);
  matrix->columns = hypre_CSRMatrixNumCols(parts[0]);
  matrix->ghosts = hypre_CSRMatrixNumCols(parts[1]);
  matrix->first_row = hypre_ParCSRMatrixFirstRowIndex(object);
  matrix->first_column = hypre_ParCSRMatrixFirstColDiag(object);
  matrix->all_rows = hypre_ParCSRMatrixGlobalNumRows(object);
  ACF_NEW(pool, matrix->starts, 2 * (size_t)matrix->rows + 1, error);
  ACF_NEW(pool, matrix->indices, counts[0] + counts[1], error);
  ACF_NEW(pool, matrix->values, counts[0] + counts[1], error);
  ACF_NEW(pool, matrix->numbers, matrix->columns + matrix->ghosts, error);
  for (int run = 0, next = 0; run < 2 * matrix->rows; matrix->starts[++run] = next) {
    const hypre_CSRMatrix *part = parts[run % 2];
    if (!counts[run % 2]) continue;
    for (HYPRE_Int k = hypre_CSRMatrixI(part)[run / 2]; k < hypre_CSRMatrixI(part)[run / 2 + 1];
         k++, next++) {
      matrix->indices[next] = (int)hypre_CSRMatrixJ(part)[k] + run % 2 * matrix->columns;
      matrix->values[next] = hypre_CSRMatrixData(part)[k];
    }
  }
  for (int i = 0; i < matrix->columns; i++) matrix->numbers[i] = matrix->first_column + i;
  for (int i = 0; i < matrix->ghosts; i++)
    matrix->numbers[matrix->columns + i] = hypre_ParCSRMatrixColMapOffd(object)[i];
  return read_exchange(pool, matrix, error);
}

static AcfStatus adopt(AcfMatrices *store, hypre_ParCSRMatrix *object, AcfMatrix **matrix, AcfError *error) {
  ACF_TRY(enlist(store, object, matrix, error));
  return read_rows(&store->pool, *matrix, error);
}

AcfStatus acf_matrix_finish(AcfMatrices *store, AcfMatrix *matrix, AcfError *error) {
  HYPRE_IJMatrixAssemble(matrix->builder);
  HYPRE_IJMatrixGetObject(matrix->builder, &matrix->object);
  return read_rows(&store->pool, matrix, error);
}

AcfStatus acf_matrix_product(AcfMatrices *store, const AcfMatrix *left, const AcfMatrix *right,
                             AcfMatrix **product, AcfError *error) {
  return adopt(store, hypre_ParCSRMatMat(left->object, right->object), product, error);
}

AcfStatus acf_matrix_transpose(AcfMatrices *store, const AcfMatrix *matrix, AcfMatrix **transpose,
                               AcfError *error) {
  hypre_ParCSRMatrix *object = NULL;
  hypre_ParCSRMatrixTranspose(matrix->object, &object, 1);
  return adopt(store, object, transpose, error);
}

AcfStatus acf_matrix_sum(AcfMatrices *store, const AcfMatrix *first, double weight, const AcfMatrix *second,
                         AcfMatrix **sum, AcfError *error) {
  hypre_ParCSRMatrix *object = NULL;
  hypre_ParCSRMatrixAdd(1, first->object, weight, second->object, &object);
  return adopt(store, object, sum, error);
}

AcfStatus acf_matrix_share(const AcfMatrix *matrix, double *values, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const int count = matrix->targets.starts[matrix->targets.count];
  double *outgoing;
  ACF_NEW(&scratch, outgoing, count, error);
  for (int i = 0; i < count; i++) outgoing[i] = values[matrix->sent[i]];
  const hypre_ParCSRMatrix *object = matrix->object;
  hypre_ParCSRCommHandleDestroy(
      hypre_ParCSRCommHandleCreate(1, hypre_ParCSRMatrixCommPkg(object), outgoing, values + matrix->columns));
  return ACF_OK;
}

// Moves the positive entries beside the diagonal onto it. Each row sums to zero.
static AcfStatus lump_repulsion(AcfMatrices *store, const AcfMatrix *laplacian, AcfMatrix **lumped,
                                AcfError *error) {
  int64_t *columns;
  double *values;
  ACF_NEW(&store->pool, columns, laplacian->columns + laplacian->ghosts, error);
  ACF_NEW(&store->pool, values, laplacian->columns + laplacian->ghosts, error);
  ACF_TRY(acf_matrix_begin(store, laplacian->rows, laplacian->columns, lumped, error));
  for (int row = 0; row < laplacian->rows; row++) {
    int count = 1;
    columns[0] = laplacian->numbers[row], values[0] = 0;
    for (int k = acf_row_start(laplacian, row); k < acf_row_start(laplacian, row + 1); k++) {
      if (laplacian->indices[k] == row || laplacian->values[k] >= 0) continue;
      columns[count] = laplacian->numbers[laplacian->indices[k]];
      values[0] -= values[count++] = laplacian->values[k];
    }
    acf_matrix_add(*lumped, columns[0], count, columns, values);
  }
  return acf_matrix_finish(store, *lumped, error);
}

// Stretched elements and coarse levels have positive entries beside the diagonal. With those, the sum that
// divides a row's weights can cancel, and single precision cannot bear weights in the thousands.
AcfStatus acf_matrix_coarsen(AcfMatrices *store, const AcfMatrix *laplacian, int dimensions,
                             AcfMatrix **interpolation, AcfError *error) {
  enum { JACOBI = 0 };
  ACF_SCOPED_MATRICES(scratch, store->comm);
  AcfMatrix *lumped;
  ACF_TRY(lump_repulsion(&scratch, laplacian, &lumped, error));
  HYPRE_Solver multigrid;
  HYPRE_BoomerAMGCreate(&multigrid);
  // Across a thin quad, a diagonal has a quarter of an edge's weight, and must not count as strong.
  HYPRE_BoomerAMGSetStrongThreshold(multigrid, dimensions == 2 ? 0.3 : 0.5);
  HYPRE_BoomerAMGSetMaxCoarseSize(multigrid, 1);
  HYPRE_BoomerAMGSetMaxLevels(multigrid, 2);
  // Its own smoothers never run, so they need no set-up.
  HYPRE_BoomerAMGSetRelaxType(multigrid, JACOBI);
  HYPRE_BoomerAMGSetCycleRelaxType(multigrid, JACOBI, 3);
  HYPRE_BoomerAMGSetup(multigrid, lumped->object, NULL, NULL);
  const hypre_ParAMGData *data = (const hypre_ParAMGData *)multigrid;
  AcfStatus status = check_hypre(error);
  *interpolation = NULL;
  if (status == ACF_OK && hypre_ParAMGDataNumLevels(data) > 1)
    status = adopt(store, hypre_ParCSRMatrixClone(hypre_ParAMGDataPArray(data)[0], 1), interpolation, error);
  HYPRE_BoomerAMGDestroy(multigrid);
  return status;
}
