#include "runtime/precondition/outlets.h"

#include <string.h>

#include "runtime/hooks/beds.h"
#include "runtime/hooks/sums.h"
#include "runtime/precondition/corners.h"
#include "runtime/residual/stage.h"

// A device sums the corners in runs of this length, and the host adds up the runs.
enum { RUN = 256, CYCLES = 20 };

// Each outlet has a harmonic function that is one on it, and zero on the other open boundaries.
// With that function ψ_i, outlet i will pass Q_i + ∫ ψ_i R_P/ζ once the divergence is gone. Adding a z_j ψ_j
// to P and -z_j ∇ψ_j to V keeps the interior's residual, and lowers that flow by z_j ∫ ∇ψ_i·∇ψ_j.
struct AcfOutlets {
  AcfVertexSpace vertices;
  int count, runs;
  AcfJoin functions;     // Between the corners and `weights`
  AcfBuffer *weights;    // [run][outlet]
  double *host_weights;  // Likewise
  double *conductances;  // The integrals of the products of the functions' gradients
};

// Leaves it in the vertices' values, and in `function`.
static AcfStatus find_function(const AcfVertexSpace *vertices, int boundary, AcfBuffer *kept,
                               double *function, AcfError *error) {
  AcfEngine *engine = vertices->engine;
  AcfBuffer *load = acf_hierarchy_load(vertices->hierarchy),
            *change = acf_hierarchy_solution(vertices->hierarchy);
  const size_t size = (size_t)vertices->value_count;
  for (size_t i = 0; i < size; i++) function[i] = vertices->holders[i] == boundary;
  ACF_TRY(acf_write_scalars(engine, kept, 0, function, size, error));
  ACF_TRY(acf_write_scalars(engine, vertices->values, 0, function, size, error));
  for (int cycle = 0; cycle < CYCLES; cycle++) {
    ACF_TRY(acf_multiply_elements(vertices, error));
    ACF_TRY(acf_sparse_apply(engine, &vertices->free.to_vertices, -1, vertices->values, NULL, load, error));
    ACF_TRY(acf_hierarchy_solve(engine, vertices->hierarchy, error));
    ACF_TRY(acf_sparse_apply(engine, &vertices->free.to_corners, 1, change, kept, vertices->values, error));
    ACF_TRY(acf_sparse_apply(engine, &vertices->free.to_corners, 1, change, kept, kept, error));
  }
  return acf_read_scalars(engine, kept, 0, function, size, error);
}

static AcfStatus join_functions(AcfOutlets *own, AcfError *error) {
  const AcfVertexSpace *vertices = &own->vertices;
  AcfEngine *engine = vertices->engine;
  ACF_SCOPED_MATRICES(scratch, engine->comm);
  AcfMatrix *spread, *sum;
  AcfBuffer *kept;
  double *function;
  ACF_NEW(&scratch.pool, function, vertices->value_count, error);
  ACF_TRY(acf_buffer_of_scalars(engine, function, (size_t)vertices->value_count, &kept, error));
  ACF_TRY(acf_matrix_begin(&scratch, vertices->value_count, own->runs * own->count, &spread, error));
  for (int j = 0; j < own->count; j++) {
    ACF_TRY(find_function(vertices, acf_entry(vertices->space->hooks->outlet_boundaries, j), kept, function,
                          error));
    for (int i = 0; i < vertices->value_count; i++)
      if (function[i] != 0)
        acf_matrix_add(spread, spread->first_row + i, 1,
                       &(int64_t){spread->first_column + (int64_t)(i / RUN) * own->count + j}, &function[i]);
  }
  ACF_TRY(acf_matrix_finish(&scratch, spread, error));
  ACF_TRY(acf_matrix_transpose(&scratch, spread, &sum, error));
  ACF_TRY(acf_sparse_create(engine, &own->functions.to_corners, spread, 1, error));
  return acf_sparse_create(engine, &own->functions.to_vertices, sum, 1, error);
}

// Gives the corners the sum of the functions, each times its factor.
static AcfStatus combine(const AcfOutlets *own, const double *factors, AcfError *error) {
  AcfEngine *engine = own->vertices.engine;
  const int size = own->runs * own->count;
  for (int i = 0; i < size; i++) own->host_weights[i] = factors[i % own->count];
  ACF_TRY(acf_write_scalars(engine, own->weights, 0, own->host_weights, (size_t)size, error));
  return acf_sparse_apply(engine, &own->functions.to_corners, 1, own->weights, NULL, own->vertices.values,
                          error);
}

// The sums over all corners of their values times each function.
static AcfStatus weigh(const AcfOutlets *own, double *sums, AcfError *error) {
  AcfEngine *engine = own->vertices.engine;
  const int size = own->runs * own->count;
  ACF_TRY(acf_sparse_apply(engine, &own->functions.to_vertices, 1, own->vertices.values, NULL, own->weights,
                           error));
  ACF_TRY(acf_read_scalars(engine, own->weights, 0, own->host_weights, (size_t)size, error));
  memset(sums, 0, own->count * sizeof *sums);
  for (int i = 0; i < size; i++) sums[i % own->count] += own->host_weights[i];
  MPI_Allreduce(MPI_IN_PLACE, sums, own->count, MPI_DOUBLE, MPI_SUM, engine->comm);
  return ACF_OK;
}

AcfStatus acf_outlets_create(AcfLevel *level, AcfOutlets **outlets, AcfError *error) {
  AcfEngine *engine = level->space->engine;
  ACF_NEW(&engine->pool, *outlets, 1, error);
  AcfOutlets *own = *outlets;
  ACF_TRY(acf_vertex_space_create(level, 1, true, &own->vertices, error));
  ACF_TRY(acf_form_poisson(&own->vertices, error));
  const size_t count = own->count = level->space->hooks->outlets,
               runs = own->runs = own->vertices.value_count / RUN + 1;
  ACF_NEW(&engine->pool, own->host_weights, runs * count, error);
  ACF_NEW(&engine->pool, own->conductances, count * count, error);
  ACF_TRY(acf_buffer_of_scalars(engine, own->host_weights, runs * count, &own->weights, error));
  ACF_TRY(join_functions(own, error));
  for (size_t i = 0; i < count; i++) {
    double *row = own->conductances + count * i;
    row[i] = 1;
    ACF_TRY(combine(own, row, error));
    ACF_TRY(acf_multiply_elements(&own->vertices, error));
    ACF_TRY(weigh(own, row, error));
  }
  return ACF_OK;
}

// Once the divergence is gone, each outlet has gained the share of it that its function weighs.
AcfStatus acf_outlets_correct(AcfOutlets *own, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const AcfVertexSpace *vertices = &own->vertices;
  AcfLevel *level = vertices->level;
  double *values;
  ACF_NEW(&scratch, values, own->count, error);
  ACF_BORROW(level, residual, error);
  ACF_TRY(acf_evaluate_residual(level, level->forced, residual, error));
  ACF_TRY(acf_run_at_corners(vertices, ACF_VERTEX_MOMENTS,
                             ACF_VERTEX_MOMENTS_ARGUMENTS(.residual = residual, .corners = vertices->values),
                             error));
  ACF_TRY(weigh(own, values, error));
  ACF_TRY(acf_balance_beds(level->space, own->conductances, values, error));
  ACF_TRY(combine(own, values, error));
  return acf_run_at_corners(
      vertices, ACF_CORRECT_AT_VERTICES,
      ACF_CORRECT_AT_VERTICES_ARGUMENTS(.solution = level->solution, .fitted = level->solution,
                                        .implicit = level->space->now.implicit, .corners = vertices->values),
      error);
}
