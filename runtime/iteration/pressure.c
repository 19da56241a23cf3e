#include "runtime/iteration/pressure.h"

#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"
#include "runtime/iteration/poisson.h"

struct AcfPressure {
  AcfCorners corners;
  AcfPoisson *poisson;
  double implicit;     // That which its boundary terms are for
  AcfCornerRow *rows;  // Kept only if open boundaries will change their diagonal
  double *values;      // By corner
  double *shares;      // Of the domain's volume, by corner, if the pressure's level floats
};

static AcfBlocked at_vertices(const AcfSolver *solver, const AcfFamily *family) {
  const int count = acf_topology(family->group->shape)->vertex_count;
  return (AcfBlocked){family->at_vertices, family->group, count, 1, solver->scalar_bytes};
}

// Leaves an integral against each corner's hat function in `values`. interface.h lists the options.
static AcfStatus integrate(AcfSolver *solver, const AcfPressure *pressure, int option, double *values,
                           AcfError *error) {
  for (const AcfFamily *family = solver->levels->families; family->group; family++) {
    const AcfArguments own =
        ACF_VERTEX_MOMENTS_ARGUMENTS(.residual = family->fields[ACF_STAGE], .moments = family->at_vertices,
                                     .implicit = pressure->implicit, .option = option);
    ACF_TRY(acf_launch_family(solver, family, &family->kernels[ACF_VERTEX_MOMENTS], own, error));
    ACF_TRY(acf_blocked_copy(solver, at_vertices(solver, family), ACF_READ,
                             values + pressure->corners.first[family->group->shape], error));
  }
  return ACF_OK;
}

static double total(const AcfSolver *solver, const double *values, int count) {
  double sum = 0;
  for (int i = 0; i < count; i++) sum += values[i];
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, solver->comm);
  return sum;
}

static AcfStatus create_buffers(AcfSolver *solver, AcfError *error) {
  for (AcfFamily *family = solver->levels->families; family->group; family++)
    ACF_TRY(acf_blocked_create(solver, at_vertices(solver, family), &family->at_vertices, error));
  return ACF_OK;
}

AcfStatus acf_pressure_create(AcfSolver *solver, AcfError *error) {
  if (solver->settings.formulation != ACF_DUAL || !solver->settings.iteration.pressure_correction)
    return ACF_OK;
  const bool floating = solver->settings.iteration.floating_pressure;
  ACF_NEW(&solver->pool, solver->pressure, 1, error);
  AcfPressure *pressure = solver->pressure;
  ACF_TRY(
      acf_corners_number(&solver->pool, &solver->layout, solver->comm, floating, &pressure->corners, error));
  const int count = pressure->corners.first[ACF_SHAPE_COUNT];
  ACF_NEW(&solver->pool, pressure->values, count, error);
  ACF_TRY(acf_agree(solver->comm, create_buffers(solver, error), error));
  ACF_TRY(acf_agree(
      solver->comm,
      acf_poisson_create(solver->layout.partition, &pressure->corners, &pressure->poisson, error), error));
  if (!floating) return ACF_OK;
  ACF_NEW(&solver->pool, pressure->shares, count, error);
  ACF_TRY(integrate(solver, pressure, MOMENTS_OF_ONE, pressure->shares, error));
  const double volume = total(solver, pressure->shares, count);
  for (int i = 0; i < count; i++) pressure->shares[i] /= volume;
  return ACF_OK;
}

AcfStatus acf_pressure_prepare(AcfSolver *solver, double implicit, AcfError *error) {
  AcfPressure *pressure = solver->pressure;
  if (!pressure || !pressure->poisson) return ACF_OK;
  const bool floating = solver->settings.iteration.floating_pressure;
  // Only open boundaries depend on the step. Rounding it spares a new set-up for each small change, and
  // keeps the equation independent of earlier steps, as an exact restart needs.
  implicit = floating ? 1 : exp2(ceil(4 * log2(implicit) - 0.01) / 4);
  if (implicit == pressure->implicit) return ACF_OK;
  pressure->implicit = implicit;

  ACF_SCOPED_POOL(scratch);
  const int count = pressure->corners.first[ACF_SHAPE_COUNT];
  AcfCornerRow *rows = pressure->rows;
  if (!rows) {
    ACF_NEW(floating ? &scratch : &solver->pool, rows, count, error);
    for (int vertex = 0; vertex < ACF_MAX_VERTICES; vertex++) {
      ACF_TRY(integrate(solver, pressure, MOMENTS_OF_HAT + vertex, pressure->values, error));
      for (int i = 0; i < count; i++) rows[i].laplacian[vertex] = pressure->values[i];
    }
    if (!floating) pressure->rows = rows;
  }
  ACF_TRY(integrate(solver, pressure, MOMENTS_OF_BOUNDARY, pressure->values, error));
  for (int i = 0; i < count; i++) rows[i].diagonal = pressure->values[i];
  return acf_agree(solver->comm, acf_poisson_set(pressure->poisson, rows, error), error);
}

void acf_pressure_forget(AcfSolver *solver) {
  if (solver->pressure) solver->pressure->implicit = 0;
}

AcfStatus acf_pressure_correct(AcfSolver *solver, AcfError *error) {
  const AcfPressure *pressure = solver->pressure;
  const int count = pressure->corners.first[ACF_SHAPE_COUNT];
  if (!pressure->poisson) return acf_apply(solver, solver->levels, ACF_TRACES, error);
  ACF_TRY(integrate(solver, pressure, MOMENTS_OF_RESIDUAL, pressure->values, error));
  if (solver->settings.iteration.floating_pressure) {
    // No gradient can remove a net inflow.
    const double inflow = total(solver, pressure->values, count);
    for (int i = 0; i < count; i++) pressure->values[i] -= inflow * pressure->shares[i];
  }
  acf_poisson_solve(pressure->poisson, solver->settings.iteration.correction_tolerance, pressure->values);
  for (const AcfFamily *family = solver->levels->families; family->group; family++) {
    ACF_TRY(acf_blocked_copy(solver, at_vertices(solver, family), ACF_WRITE,
                             pressure->values + pressure->corners.first[family->group->shape], error));
    const AcfArguments own = ACF_CORRECT_PRESSURE_ARGUMENTS(.solution = family->fields[ACF_SOLUTION],
                                                            .potential = family->at_vertices);
    ACF_TRY(acf_launch_family(solver, family, &family->kernels[ACF_CORRECT_PRESSURE], own, error));
  }
  return acf_apply(solver, solver->levels, ACF_TRACES, error);
}

void acf_pressure_destroy(AcfSolver *solver) {
  if (solver->pressure) acf_poisson_destroy(solver->pressure->poisson);
}
