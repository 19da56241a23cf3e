// The implicit time schemes. Each stage solves R(U) - c V + forcing = 0, where c V - forcing is the time
// derivative.
#include "runtime/fields.h"
#include "runtime/sdirk.h"
#include "runtime/stepping.h"

// The first step may hold the jump from initial values that were not divergence-free, so no guess draws on
// it. Nor does one draw on a step that was much shorter.
static bool can_extrapolate(const AcfSolver *solver, double dt) {
  const AcfClock *clock = &solver->clock;
  return solver->settings.iteration.accelerate && clock->earlier_dt > 0 && dt < 4 * clock->previous_dt;
}

// Backward Euler is BDF2 with no weight on the older solution, which is also how BDF2 starts.
static AcfStatus backward_step(AcfSolver *solver, double dt, const AcfListener *listener,
                               AcfStepReport *report, AcfError *error) {
  const bool two_step = solver->settings.implicit_scheme == ACF_BDF2;
  const double ratio = two_step && solver->clock.previous_dt > 0 ? dt / solver->clock.previous_dt : 0;
  const AcfTerm terms[] = {{(1 + ratio) / dt, ACF_SOLUTION}, {-ratio * ratio / (1 + ratio) / dt, ACF_OLDER}};
  ACF_TRY(acf_combine(solver, ACF_FORCING, terms, ratio > 0 ? 2 : 1, 0, error));
  const bool guess = can_extrapolate(solver, dt);
  if (guess) ACF_TRY(acf_copy(solver, ACF_STAGE, ACF_OLDER, error));
  if (two_step || solver->settings.iteration.accelerate)
    ACF_TRY(acf_copy(solver, ACF_OLDER, ACF_SOLUTION, error));
  if (guess) {
    const double reach = dt / solver->clock.previous_dt;
    ACF_TRY(acf_set_guess(solver, (AcfTerm[]){{1 + reach, ACF_SOLUTION}, {-reach, ACF_STAGE}}, error));
  }
  return acf_iterate(solver, solver->clock.time + dt, dt, (1 + 2 * ratio) / (1 + ratio) / dt, listener,
                     report, error);
}

// A stage's slope comes from its own equation, which costs no residual and does not amplify what the
// iteration left.
static AcfStatus sdirk_step(AcfSolver *solver, const AcfSdirk *scheme, double dt, const AcfListener *listener,
                            AcfStepReport *report, AcfError *error) {
  const double implicit = 1 / (scheme->gamma * dt);
  const bool last_is_result = scheme->b[0] == 0;
  ACF_TRY(acf_copy(solver, ACF_START, ACF_SOLUTION, error));
  for (int stage = 0; stage < 3; stage++) {
    AcfTerm terms[3] = {{implicit, ACF_START}};
    double fraction = scheme->gamma;
    for (int j = 0; j < stage; j++) {
      terms[1 + j] = (AcfTerm){scheme->a[stage][j] / scheme->gamma, ACF_SLOPE + j};
      fraction += scheme->a[stage][j];
    }
    ACF_TRY(acf_combine(solver, ACF_FORCING, terms, 1 + stage, 0, error));
    // The guess is that the stage has the slope that it had in the last step.
    const AcfTerm guess[] = {{1 / implicit, ACF_FORCING}, {1 / implicit, ACF_SLOPE + stage}};
    if (can_extrapolate(solver, dt)) ACF_TRY(acf_set_guess(solver, guess, error));
    ACF_TRY(acf_iterate(solver, solver->clock.time + fraction * dt, dt, implicit, listener, report, error));
    if (report->outcome == ACF_STEP_DIVERGED) return ACF_OK;
    if (stage == 2 && last_is_result && !solver->settings.iteration.accelerate) break;
    const AcfTerm slope[] = {{implicit, ACF_SOLUTION}, {-1, ACF_FORCING}};
    ACF_TRY(acf_combine(solver, ACF_SLOPE + stage, slope, 2, 0, error));
  }
  if (last_is_result) return ACF_OK;
  AcfTerm terms[4] = {{1, ACF_START}};
  for (int j = 0; j < 3; j++) terms[1 + j] = (AcfTerm){scheme->b[j] * dt, ACF_SLOPE + j};
  ACF_TRY(acf_combine(solver, ACF_SOLUTION, terms, 4, 0, error));
  return acf_apply(solver, solver->levels, ACF_TRACES, error);
}

AcfStatus acf_implicit_step(AcfSolver *solver, double dt, const AcfListener *listener, AcfStepReport *report,
                            AcfError *error) {
  const AcfSdirk *scheme = acf_sdirk(solver->settings.implicit_scheme);
  return scheme ? sdirk_step(solver, scheme, dt, listener, report, error)
                : backward_step(solver, dt, listener, report, error);
}
