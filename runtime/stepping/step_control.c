// Attempts at a dual step or a steady solve: the control of the step by its error, and retries after a
// failure.
#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/schemes.h"
#include "runtime/iteration/convergence.h"
#include "runtime/stepping/attempts.h"

// An unconverged step is halved this often at most, since its length may not be the cause.
enum { MOST_HALVINGS = 2 };

static bool may_retry(const AcfSolver *solver, const AcfAttempt *attempt) {
  return acf_can_undo(&solver->settings) && attempt->failures < solver->control.retries;
}

static void reject_diverged(AcfSolver *solver, AcfAttempt *attempt) {
  solver->control.caution *= pow(0.7, ++attempt->failures);
  attempt->rejected = true;
}

static AcfStatus control_step(AcfSolver *solver, AcfAttempt *attempt, AcfError *error) {
  const AcfSettings *settings = &solver->settings;
  AcfClock *clock = &solver->clock;
  const double dt = attempt->dt;
  ACF_TRY(acf_relative_size(solver, ACF_STAGE, &attempt->estimate, error));
  attempt->estimate /= settings->controller.rtol;
  const double power = acf_sdirk(settings->implicit_scheme) ? 3 : 2;
  double factor = fmin(2, fmax(0.2, 0.8 * pow(fmax(attempt->estimate, 1e-30), -1 / power)));
  // No step resolves a jump in the initial or boundary values, so the first and the shortest stand.
  if (clock->previous_dt == 0) return ACF_OK;
  attempt->rejected = attempt->estimate >= 1 && fmin(dt, clock->dt) > settings->dt_min;
  // Short steps converge slowly too, so only a long one is halved.
  if (attempt->report->outcome != ACF_STEP_DONE && attempt->failures < MOST_HALVINGS && dt > settings->dt) {
    factor = fmin(factor, 0.5);
    // Anderson's acceleration can turn an unstable smoother into one that stalls.
    if (attempt->report->outcome == ACF_STEP_STALLED && may_retry(solver, attempt))
      solver->control.caution *= 0.7;
    attempt->failures++;
    attempt->rejected = true;
  }
  if (2 * attempt->most_iterations > settings->iteration.max_iterations && dt > settings->dt)
    factor = fmin(factor, 1);
  // A step that stays as it is keeps its pressure equation.
  if (factor < 0.9 || factor * dt > 1.2 * clock->dt)
    clock->dt = fmin(fmax(factor * dt, settings->dt_min), settings->dt_max);
  return ACF_OK;
}

AcfStatus acf_dual_attempt(AcfSolver *solver, AcfAttempt *attempt, AcfError *error) {
  const AcfSettings *settings = &solver->settings;
  ACF_TRY(acf_implicit_step(solver, attempt, error));
  if (attempt->report->outcome == ACF_STEP_DIVERGED) {
    if (!may_retry(solver, attempt)) return ACF_OK;
    reject_diverged(solver, attempt);
    if (settings->adaptive) solver->clock.dt = fmax(attempt->dt / 4, settings->dt_min);
  } else if (settings->adaptive) {
    ACF_TRY(control_step(solver, attempt, error));
  }
  if (attempt->rejected) return acf_implicit_undo(solver, error);
  solver->control.caution = fmin(1, 1.005 * solver->control.caution);
  return acf_implicit_keep(solver, error);
}

AcfStatus acf_steady_attempt(AcfSolver *solver, AcfAttempt *attempt, AcfError *error) {
  const bool guarded = may_retry(solver, attempt);
  if (guarded) ACF_TRY(acf_copy(solver, ACF_START, ACF_SOLUTION, error));
  ACF_TRY(acf_iterate(solver, solver->clock.time, 0, attempt, error));
  if (!guarded || attempt->report->outcome != ACF_STEP_DIVERGED) return ACF_OK;
  reject_diverged(solver, attempt);
  ACF_TRY(acf_copy(solver, ACF_SOLUTION, ACF_START, error));
  return acf_apply(solver, solver->levels, ACF_TRACES, error);
}
