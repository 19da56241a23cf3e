#include "runtime/algebra/sparse.h"

#include "runtime/core/buffers.h"
#include "runtime/core/launch.h"
#include "runtime/core/messages.h"

static AcfStatus set_pattern(AcfSolver *solver, AcfSparse *sparse, const int *starts, const int *indices,
                             AcfError *error) {
  sparse->entries = starts[2 * (size_t)sparse->rows];
  ACF_TRY(acf_buffer_create(solver, (2 * (size_t)sparse->rows + 1) * sizeof(int), starts, &sparse->starts,
                            error));
  ACF_TRY(acf_buffer_create(solver, sparse->entries * sizeof(int), indices, &sparse->indices, error));
  return acf_buffer_create(solver, (size_t)sparse->entries * solver->scalar_bytes, NULL, &sparse->values,
                           error);
}

AcfStatus acf_sparse_picker(AcfSolver *solver, AcfSparse *sparse, int rows, const int *picks,
                            AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  int *starts;
  double *ones;
  ACF_NEW(&scratch, starts, 2 * (size_t)rows + 1, error);
  ACF_NEW(&scratch, ones, rows, error);
  for (int i = 0; i < 2 * rows; i++) starts[i + 1] = i / 2 + 1;
  for (int i = 0; i < rows; i++) ones[i] = 1;
  *sparse = (AcfSparse){.rows = rows};
  ACF_TRY(set_pattern(solver, sparse, starts, picks, error));
  return acf_write_scalars(solver, sparse->values, 0, ones, (size_t)rows, error);
}

static AcfStatus connect(AcfSolver *solver, AcfSparse *sparse, const AcfMatrix *matrix, AcfError *error) {
  const AcfPeers *targets = &matrix->targets;
  if (!matrix->sources.count && !targets->count) return ACF_OK;
  ACF_NEW(&solver->pool, sparse->packer, 1, error);
  ACF_TRY(acf_sparse_picker(solver, sparse->packer, targets->starts[targets->count], matrix->sent, error));
  const size_t bytes = (size_t)solver->scalar_bytes;
  ACF_TRY(acf_buffer_create(solver, (matrix->ghosts + 1) * bytes, NULL, &sparse->ghosts, error));
  ACF_TRY(acf_buffer_create(solver, (sparse->packer->rows + 1) * bytes, NULL, &sparse->sent, error));
  return acf_messages_create(solver, (AcfMailbox){&matrix->sources, sparse->ghosts, 0},
                             (AcfMailbox){targets, sparse->sent, 0}, 1, &sparse->messages, error);
}

AcfStatus acf_sparse_set(AcfSolver *solver, AcfSparse *sparse, const AcfMatrix *matrix, AcfError *error) {
  if (!sparse->starts) {
    *sparse = (AcfSparse){.rows = matrix->rows, .columns = matrix->columns};
    ACF_TRY(set_pattern(solver, sparse, matrix->starts, matrix->indices, error));
    ACF_TRY(connect(solver, sparse, matrix, error));
  }
  if (acf_row_start(matrix, matrix->rows) != sparse->entries)
    return ACF_FAIL(error, ACF_FAILED, "hypre changed the pattern of a matrix");
  return acf_write_scalars(solver, sparse->values, 0, matrix->values, (size_t)sparse->entries, error);
}

static AcfStatus multiply(AcfSolver *solver, const AcfSparse *sparse, double weight, AcfBuffer *x,
                          AcfBuffer *b, AcfBuffer *y, AcfError *error) {
  AcfArguments arguments =
      ACF_SPARSE_PRODUCT_ARGUMENTS(.starts = sparse->starts, .indices = sparse->indices,
                                   .values = sparse->values, .x = x, .ghosts = sparse->ghosts, .b = b, .y = y,
                                   .keep = b != NULL, .weight = weight, .option = sparse->columns);
  return acf_launch(solver, &solver->shared[ACF_SPARSE_PRODUCT], &arguments, 0, sparse->rows,
                    1 + sparse->entries / (16 * sparse->rows + 1), error);
}

AcfStatus acf_sparse_apply(AcfSolver *solver, const AcfSparse *sparse, double weight, AcfBuffer *x,
                           AcfBuffer *b, AcfBuffer *y, AcfError *error) {
  if (sparse->messages) {
    ACF_TRY(multiply(solver, sparse->packer, 1, x, NULL, sparse->sent, error));
    ACF_TRY(acf_messages_begin(solver, sparse->messages, error));
    ACF_TRY(acf_messages_end(solver, sparse->messages, error));
  }
  return multiply(solver, sparse, weight, x, b, y, error);
}
