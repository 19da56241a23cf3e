// Explicit time steps, and their PI controller.
#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"
#include "runtime/core/recording.h"
#include "runtime/observe/growth.h"
#include "runtime/residual/stage.h"
#include "runtime/stepping/attempts.h"

static AcfStatus step_sequence(AcfSolver *solver, uint64_t key, AcfError *error) {
  (void)key;
  const AcfSettings *settings = &solver->settings;
  AcfStepOptions options = {0};
  if (settings->adaptive) {
    options.every = STAGE_ERROR;
    options.last = STAGE_ERROR_NORM | (settings->controller.norm == ACF_NORM_MAX ? STAGE_MAXIMUM : 0);
  }
  return acf_runge_kutta_step(solver, solver->levels, &solver->scheme, 1, options, true, error);
}

static AcfStatus estimate_error(AcfSolver *solver, double *estimate, AcfError *error) {
  const bool maximum = solver->settings.controller.norm == ACF_NORM_MAX;
  double squares[ACF_MAX_VARIABLES], total = 0;
  ACF_TRY(acf_gather_measures(solver, solver->variables, maximum, squares, error));
  for (int v = 0; v < solver->variables; v++) total = maximum ? fmax(total, squares[v]) : total + squares[v];
  *estimate = sqrt(maximum ? total : total / (solver->global_points * solver->variables));
  return ACF_OK;
}

AcfStatus acf_explicit_attempt(AcfSolver *solver, AcfAttempt *attempt, AcfError *error) {
  const double dt = attempt->dt;
  const AcfController *controller = &solver->settings.controller;
  AcfClock *clock = &solver->clock;
  ACF_TRY(acf_set_clock(solver, clock->time, dt, 0, error));
  ACF_TRY(acf_run_recorded(solver, step_sequence, 0, error));
  if (!solver->settings.adaptive) return ACF_OK;

  ACF_TRY(estimate_error(solver, &attempt->estimate, error));
  // The floor keeps the factor finite in a flow that does not change.
  const double size = fmax(attempt->estimate, 1e-30), order = solver->scheme.order;
  double factor =
      pow(size, -controller->alpha / order) * pow(clock->previous_error, controller->beta / order);
  factor *= controller->safety;
  attempt->rejected = size >= 1;
  if (!attempt->rejected) factor = pow(factor, 1 - solver->scheme.caution);
  factor = fmin(controller->max_factor, fmax(controller->min_factor, factor));
  if (attempt->rejected) {
    // A controller at the limit of stability rejects many steps, but a flow that diverges ends on short ones.
    if (dt < 1e4 * solver->settings.dt_min) ACF_TRY(acf_note_growth(solver, error));
    clock->dt = fmin(factor, controller->safety) * dt;
    ACF_TRY(acf_copy(solver, ACF_SOLUTION, ACF_ERROR, error));
    return acf_apply(solver, solver->levels, ACF_TRACES, error);
  }
  // A step that was cut well short to meet an output time says little about the next.
  if (dt < clock->dt / 2 && factor >= 1) return ACF_OK;
  clock->previous_error = size;
  clock->dt = fmin(factor * dt, solver->settings.dt_max);
  return ACF_OK;
}
