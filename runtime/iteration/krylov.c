#include "runtime/iteration/krylov.h"

#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"
#include "runtime/iteration/multigrid.h"
#include "runtime/residual/stage.h"

double acf_krylov_increment(const AcfSolver *solver) {
  return solver->scalar_bytes == 8 ? 1e-7 : 3e-3;
}

static AcfStatus launch(AcfSolver *solver, AcfFamilyKernel kernel, int vector, double scale,
                        AcfError *error) {
  for (const AcfFamily *family = solver->levels->families; family->group; family++) {
    const AcfArguments own =
        ACF_KRYLOV_ARGUMENTS(.x = family->fields[ACF_SOLUTION], .z = family->fields[ACF_START],
                             .basis = family->fields[ACF_BASIS], .weights = solver->weights,
                             .partials = family->partials, .scale = scale, .option = vector);
    ACF_TRY(acf_launch_family(solver, family, &family->kernels[kernel], own, error));
  }
  return ACF_OK;
}

// Moves the solution from ACF_START by `scale` times a combination of the vectors up to `last`, which it
// replaces.
static AcfStatus combine(AcfSolver *solver, const double *shares, int last, double scale, AcfError *error) {
  ACF_TRY(
      acf_write_scalars(solver, solver->weights, (size_t)solver->primary, shares, (size_t)last + 1, error));
  ACF_TRY(launch(solver, ACF_KRYLOV_COMBINATION, last, scale, error));
  return acf_apply(solver, solver->levels, ACF_TRACES, error);
}

// Takes the solution's distance from ACF_START, over `scale`, and splits it into `parts`: along each earlier
// vector, and along a new one. The solution then moves a little along that.
static AcfStatus extend(AcfSolver *solver, int vector, double scale, double *parts, AcfError *error) {
  ACF_TRY(launch(solver, ACF_KRYLOV_PRODUCTS, vector, scale, error));
  ACF_TRY(acf_gather_measures(solver, vector + 1, false, parts, error));
  for (int j = 0; j <= vector; j++) parts[j] /= solver->global_points;
  // The vectors are in single precision, which hides a smaller remainder.
  const double least = 1e-6 * parts[vector];
  for (int j = 0; j < vector; j++) parts[vector] -= parts[j] * parts[j];
  parts[vector] = sqrt(parts[vector] < least ? least : parts[vector]);
  double shares[KRYLOV_VECTORS];
  for (int j = 0; j <= vector; j++)
    shares[j] = parts[vector] > 0 ? (j < vector ? -parts[j] : 1) / parts[vector] : 0;
  return combine(solver, shares, vector, acf_krylov_increment(solver), error);
}

AcfStatus acf_krylov_begin(AcfSolver *solver, AcfKrylov *krylov, double scale, AcfError *error) {
  double parts[KRYLOV_VECTORS];
  ACF_TRY(acf_write_scalars(solver, solver->weights, 0, krylov->weights, (size_t)solver->primary, error));
  // A pressure level that floats is no part of the solution. It is the first vector of every solve.
  if (solver->settings.iteration.floating_pressure && !krylov->first) {
    ACF_TRY(acf_copy(solver, ACF_STAGE, ACF_SOLUTION, error));
    ACF_TRY(acf_combine(solver, ACF_SOLUTION, &(AcfTerm){1, ACF_START}, 1, 1 / krylov->weights[ACF_PRESSURE],
                        error));
    ACF_TRY(extend(solver, krylov->first++, 1, parts, error));
    ACF_TRY(acf_copy(solver, ACF_SOLUTION, ACF_STAGE, error));
  }
  ACF_TRY(extend(solver, krylov->first, scale, parts, error));
  krylov->start = krylov->end = parts[krylov->first];
  return ACF_OK;
}

// The least-squares problem, which Givens's rotations keep triangular.
typedef struct {
  int size;
  double columns[KRYLOV_VECTORS][KRYLOV_VECTORS], right[KRYLOV_VECTORS];
  double cosines[KRYLOV_VECTORS], sines[KRYLOV_VECTORS];
} Triangle;

static void rotate(const Triangle *triangle, int i, double *values) {
  const double upper = values[i], lower = values[i + 1];
  values[i] = triangle->cosines[i] * upper + triangle->sines[i] * lower;
  values[i + 1] = triangle->cosines[i] * lower - triangle->sines[i] * upper;
}

// A cycle leaves `parts` of the newest vector. The preconditioned operator gives what it removes.
static void add_column(Triangle *triangle, const double *parts) {
  const int k = triangle->size++;
  double *column = triangle->columns[k];
  for (int i = 0; i <= k + 1; i++) column[i] = (i == k) - parts[i];
  for (int i = 0; i < k; i++) rotate(triangle, i, column);
  const double length = hypot(column[k], column[k + 1]);
  triangle->cosines[k] = column[k] / length;
  triangle->sines[k] = column[k + 1] / length;
  rotate(triangle, k, column);
  rotate(triangle, k, triangle->right);
}

// In place. Returns the solution's length.
static double substitute(const Triangle *triangle, double *values) {
  double length = 0;
  for (int k = triangle->size - 1; k >= 0; k--) {
    values[k] /= triangle->columns[k][k];
    for (int i = 0; i < k; i++) values[i] -= triangle->columns[k][i] * values[k];
    length = hypot(length, values[k]);
  }
  return length;
}

AcfStatus acf_krylov_solve(AcfSolver *solver, AcfKrylov *krylov, double aim, double most_growth,
                           AcfError *error) {
  Triangle triangle = {.right = {krylov->start}};
  const int first = krylov->first;
  krylov->growth = 0;
  krylov->unstable = !isfinite(krylov->start);
  // What a cycle amplifies swells the first residual, and is soon gone. The aim is for the rest.
  while (!krylov->unstable && krylov->end > 0 &&
         (krylov->end * fmax(1, krylov->growth / 3) > aim || !triangle.size) &&
         first + triangle.size + 1 < KRYLOV_VECTORS) {
    double parts[KRYLOV_VECTORS];
    ACF_TRY(acf_relax(solver, solver->levels, STAGE_FORCED_ALL, error));
    ACF_TRY(acf_run_cycle(solver, false, error));
    ACF_TRY(extend(solver, first + triangle.size + 1, acf_krylov_increment(solver), parts, error));
    double left = 0;
    for (int i = first; i <= first + triangle.size + 1; i++) left = hypot(left, parts[i]);
    krylov->growth = fmax(krylov->growth, left);
    krylov->unstable = !(left < most_growth);
    add_column(&triangle, parts + first);
    krylov->end = fabs(triangle.right[triangle.size]);
  }
  krylov->cycles = triangle.size;
  krylov->amplification = 0;
  for (int k = 0; k < triangle.size; k++) {
    double unit[KRYLOV_VECTORS] = {0};
    unit[k] = 1;
    krylov->amplification = hypot(krylov->amplification, substitute(&triangle, unit));
  }
  double shares[KRYLOV_VECTORS] = {0};
  for (int k = 0; k < triangle.size; k++) shares[first + k] = triangle.right[k];
  substitute(&triangle, shares + first);
  return combine(solver, shares, first + triangle.size, 1, error);
}
