#include "runtime/iteration/convergence.h"

#include <float.h>
#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"
#include "runtime/iteration/anderson.h"

// A scalar that is nearly uniform is measured against this fraction of its rms, as round-off hides a smaller
// variation.
static double least_variation(const AcfSolver *solver) {
  return solver->scalar_bytes == 8 ? 1e-5 : 1e-3;
}

// Root mean squares over the solution points, by the variable that leads each kind.
typedef struct {
  double size[ACF_MAX_VARIABLES], variation[ACF_MAX_VARIABLES], change[ACF_MAX_VARIABLES];
  double drift;  // The mean change of a pressure whose level floats, which `change` leaves out
} Moments;

// The velocity's components are measured together, and every other primary variable alone.
static int kind_of(const AcfSolver *solver, int variable) {
  return variable > ACF_PRESSURE && variable <= solver->layout.partition->dimensions ? ACF_VELOCITY
                                                                                     : variable;
}

// The change is from the field `earlier`, which with `advance` then becomes the solution.
static AcfStatus measure(AcfSolver *solver, AcfField earlier, bool advance, Moments *moments,
                         AcfError *error) {
  const double level = solver->clock.mean_pressure;
  for (const AcfFamily *family = solver->levels->families; family->group; family++) {
    const AcfArguments own =
        ACF_MOMENTS_ARGUMENTS(.x = family->fields[ACF_SOLUTION], .z = family->fields[earlier],
                              .partials = family->partials, .level = level, .option = advance);
    ACF_TRY(acf_launch_family(solver, family, &family->kernels[ACF_MOMENTS], own, error));
  }
  double sums[ACF_MAX_VARIABLES * SUM_COUNT];
  ACF_TRY(acf_gather_measures(solver, solver->primary * SUM_COUNT, false, sums, error));
  *moments = (Moments){0};
  for (int v = 0; v < solver->primary; v++) {
    const int kind = kind_of(solver, v);
    double *mean = &sums[v * SUM_COUNT];
    for (int i = 0; i < SUM_COUNT; i++) mean[i] /= solver->global_points;
    // A pressure level that floats is no part of the solution.
    const double drift = v == 0 && solver->settings.iteration.floating_pressure ? mean[SUM_OF_CHANGE] : 0;
    moments->drift += drift;
    moments->size[kind] += mean[SUM_OF_SQUARE] + (v ? 0 : level * level);
    moments->variation[kind] += fabs(mean[SUM_OF_SQUARE] - mean[SUM_OF_VALUE] * mean[SUM_OF_VALUE]);
    moments->change[kind] += fabs(mean[SUM_OF_SQUARED_CHANGE] - drift * drift);
  }
  const double scales[] = {solver->control.pressure, solver->control.speed};
  for (int kind = 0; kind < solver->primary; kind++) {
    moments->size[kind] = sqrt(moments->size[kind]);
    const double least = kind <= ACF_VELOCITY ? scales[kind] : least_variation(solver) * moments->size[kind];
    moments->variation[kind] = fmax(sqrt(moments->variation[kind]), fmax(least, DBL_MIN));
    moments->change[kind] = sqrt(moments->change[kind]);
  }
  return ACF_OK;
}

AcfStatus acf_relative_size(AcfSolver *solver, AcfField field, double *size, AcfError *error) {
  Moments moments;
  double squares[ACF_MAX_VARIABLES], totals[ACF_MAX_VARIABLES] = {0};
  ACF_TRY(measure(solver, ACF_SOLUTION, false, &moments, error));
  ACF_TRY(acf_product(solver, field, field, (AcfTerm){0, field}, false, squares, error));
  for (int v = ACF_VELOCITY; v < solver->primary; v++) totals[kind_of(solver, v)] += squares[v];
  for (int kind = ACF_VELOCITY; kind < solver->primary; kind++) {
    const double ratio = sqrt(totals[kind] / solver->global_points) / moments.variation[kind];
    if (kind == ACF_VELOCITY || ratio > *size) *size = ratio;
  }
  return ACF_OK;
}

double acf_excess(const AcfSolver *solver, const double *values) {
  double excess = 0;
  for (int v = 0; v < solver->variables; v++) {
    if (!isfinite(values[v])) return NAN;
    excess = fmax(excess, values[v] / solver->settings.iteration.tolerances[v]);
  }
  return excess;
}

// Fills changes[primary variable], less what round-off could account for.
static void relate_changes(const AcfSolver *solver, const Moments *moments, double implicit,
                           double *changes) {
  const double epsilon = 4 * (solver->scalar_bytes == 8 ? DBL_EPSILON : FLT_EPSILON);
  const double speed = moments->size[ACF_VELOCITY];
  for (int v = 0; v < solver->primary; v++) {
    const int kind = kind_of(solver, v);
    const double from_velocity =
        v == ACF_PRESSURE ? speed * (4 * speed + implicit * solver->control.extent) : 0;
    const double round_off = epsilon * (moments->size[kind] + from_velocity);
    changes[v] = fdim(moments->change[kind], round_off) / moments->variation[kind];
  }
}

AcfStatus acf_relative_changes(AcfSolver *solver, AcfField earlier, double *changes, double *variations,
                               AcfError *error) {
  Moments moments;
  ACF_TRY(measure(solver, earlier, false, &moments, error));
  relate_changes(solver, &moments, 0, changes);
  for (int v = 0; v < solver->primary; v++) variations[v] = moments.variation[kind_of(solver, v)];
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
  const int window = done - progress->done;
  Moments moments;
  ACF_TRY(measure(solver, ACF_ITERATE, !solver->anderson, &moments, error));
  const double speed = moments.size[ACF_VELOCITY];
  double changes[ACF_MAX_VARIABLES] = {0}, largest = 0;
  relate_changes(solver, &moments, implicit, changes);
  for (int v = 0; v < solver->primary; v++) {
    changes[v] /= window;
    largest = fmax(largest, changes[v] / tolerances[kind_of(solver, v)]);
  }
  double factor = remaining_changes(solver, largest, window, progress);
  if (solver->anderson) ACF_TRY(acf_anderson_learn(solver, moments.variation, moments.drift, &factor, error));
  // No flow outgrows its scale so far, and round-off in such values could pass for convergence.
  if (solver->control.speed > 0 && speed > 1e8 * solver->control.speed) factor = NAN;
  // Stored gradients follow the velocity.
  for (int v = 0; v < solver->variables; v++) errors[v] = v < solver->primary ? factor * changes[v] : 0;
  return ACF_OK;
}
