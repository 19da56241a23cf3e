#include "runtime/iteration/convergence.h"

#include <float.h>
#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"
#include "runtime/iteration/anderson.h"

// The change is from the field `earlier`, which with `advance` then becomes the solution.
static AcfStatus measure(AcfSolver *solver, AcfField earlier, bool advance, AcfMoments *moments,
                         AcfError *error) {
  const int count = 1 + solver->layout.partition->dimensions;
  const double level = solver->clock.mean_pressure;
  for (int g = 0; g < solver->layout.group_count; g++) {
    const AcfFamily *family = &solver->levels[0].families[g];
    const AcfArguments own = {
        .buffers = {family->fields[ACF_SOLUTION], family->fields[earlier], family->partials},
        .scalars = {level},
        .option = advance};
    ACF_TRY(acf_launch_family(solver, family, &family->kernels[ACF_MOMENTS], own, error));
  }
  double sums[4][SUM_COUNT];
  ACF_TRY(acf_gather_measures(solver, count * SUM_COUNT, false, sums[0], error));
  *moments = (AcfMoments){0};
  for (int v = 0; v < count; v++) {
    double *mean = sums[v];
    for (int i = 0; i < SUM_COUNT; i++) mean[i] /= solver->global_points;
    // A pressure level that floats is no part of the solution.
    const double drift = v == 0 && solver->settings.iteration.floating_pressure ? mean[SUM_OF_CHANGE] : 0;
    moments->drift += drift;
    moments->size[v > 0] += mean[SUM_OF_SQUARE] + (v ? 0 : level * level);
    moments->variation[v > 0] += fabs(mean[SUM_OF_SQUARE] - mean[SUM_OF_VALUE] * mean[SUM_OF_VALUE]);
    moments->change[v > 0] += fabs(mean[SUM_OF_SQUARED_CHANGE] - drift * drift);
  }
  const double least[ACF_KIND_COUNT] = {solver->control.pressure, solver->control.speed};
  for (int kind = 0; kind < ACF_KIND_COUNT; kind++) {
    moments->size[kind] = sqrt(moments->size[kind]);
    moments->variation[kind] = fmax(sqrt(moments->variation[kind]), fmax(least[kind], DBL_MIN));
    moments->change[kind] = sqrt(moments->change[kind]);
  }
  return ACF_OK;
}

AcfStatus acf_relative_size(AcfSolver *solver, AcfField field, double *size, AcfError *error) {
  AcfMoments moments;
  double squares[ACF_MAX_VARIABLES], total = 0;
  ACF_TRY(measure(solver, ACF_SOLUTION, false, &moments, error));
  ACF_TRY(acf_product(solver, field, field, (AcfTerm){0, field}, false, squares, error));
  for (int j = 0; j < solver->layout.partition->dimensions; j++) total += squares[1 + j];
  *size = sqrt(total / solver->global_points) / moments.variation[ACF_VELOCITY];
  return ACF_OK;
}

// The changes still to come, if they go on falling at the rate of the latest, as a multiple of the last.
static double remaining_changes(const AcfSolver *solver, double change, int window, AcfProgress *progress) {
  const double rate =
      progress->change > 0 ? pow(change / progress->change, 2.0 / (window + progress->window)) : 1;
  // One small change may be a turning point.
  const double slower = fmax(rate, progress->rate);
  *progress = (AcfProgress){progress->done + window, window, change, progress->change > 0 ? rate : 0};
  if (solver->settings.formulation == ACF_STEADY) return 1 / fmax(1 - slower, 1e-6);
  if (progress->done == window) return ACF_FIRST_REMAINING;
  return fmin(fmax(rate / fmax(1 - rate, 0), 1), ACF_MOST_REMAINING);
}

AcfStatus acf_estimate_errors(AcfSolver *solver, double implicit, int done, AcfProgress *progress,
                              double *errors, AcfError *error) {
  const double *tolerances = solver->settings.iteration.tolerances;
  const int window = done - progress->done, dimensions = solver->layout.partition->dimensions;
  AcfMoments moments;
  ACF_TRY(measure(solver, ACF_ITERATE, !solver->anderson, &moments, error));
  const double epsilon = 4 * (solver->scalar_bytes == 8 ? DBL_EPSILON : FLT_EPSILON);
  const double speed = moments.size[ACF_VELOCITY],
               round_off[ACF_KIND_COUNT] = {
                   epsilon *
                       (moments.size[ACF_PRESSURE] + speed * (4 * speed + implicit * solver->control.extent)),
                   epsilon * speed};
  double changes[ACF_KIND_COUNT], largest = 0;
  for (int kind = 0; kind < ACF_KIND_COUNT; kind++) {
    changes[kind] = fdim(moments.change[kind], round_off[kind]) / (window * moments.variation[kind]);
    largest = fmax(largest, changes[kind] / tolerances[kind]);
  }
  double factor = remaining_changes(solver, largest, window, progress);
  if (solver->anderson) ACF_TRY(acf_anderson_learn(solver, &moments, &factor, error));
  // No flow outgrows its scale so far, and round-off in such values could pass for convergence.
  if (solver->control.speed > 0 && speed > 1e8 * solver->control.speed) factor = NAN;
  // Stored gradients follow the velocity.
  for (int v = 0; v < solver->variables; v++) errors[v] = v > dimensions ? 0 : factor * changes[v > 0];
  return ACF_OK;
}
