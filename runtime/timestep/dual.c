#include "runtime/timestep/dual.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "planning.h"
#include "runtime/nonlinear/convergence.h"
#include "runtime/residual/bounds.h"
#include "runtime/residual/stage.h"

// A step keeps at least this part of the last one's amplitude, so that a turning point does not pass for
// calm.
static const double least_kept = 0.7;

// The turn that is taken for a step with no estimate.
static const double usual_turn = 0.1;

// A step's error counts only as far as it exceeds this part of what the limiter then took from the scalar.
// Shorter steps would resolve the wiggles that it removes.
static const double hidden_by_limiter = 0.01;

// An unconverged step is halved this often at most, since its length may not be the cause.
enum { MOST_HALVINGS = 4 };

AcfStatus acf_set_guess(AcfSolver *solver, const AcfTerm *terms, int count, AcfError *error) {
  const bool knows_slope = solver->space.boundaries_use_time && acf_uses_anderson(&solver->settings) &&
                           solver->settings.implicit_scheme == ACF_ESDIRK34;
  return acf_combine_some(solver->space.levels->solution, knows_slope ? ~0U : ~1U, terms, count, error);
}

AcfStatus acf_solve_stage(AcfSolver *solver, double fraction, double implicit, AcfAttempt *attempt,
                          AcfError *error) {
  const AcfEquation equation = {solver->clock.time + fraction * attempt->dt, implicit, solver->start};
  return acf_nonlinear_solve(solver->stepper->nonlinear, equation, attempt, error);
}

static AcfStatus add_to_forcing(AcfLevel *level, double weight, AcfError *error) {
  ACF_BORROW(level, residual, error);
  ACF_TRY(acf_evaluate_residual(level, 0, residual, error));
  return acf_combine_some(level->forcing, ~0U << (ACF_VELOCITY + level->space->dimensions),
                          (AcfTerm[]){{1, level->forcing}, {weight, residual}}, 2, error);
}

// Fills cuts[variable] with the sum of the squared changes. A scheme may take the next step's first slope
// from the last stage's equation, so the forcing changes to keep that true.
static AcfStatus limit_scalars(AcfSolver *solver, const AcfAttempt *attempt, double *cuts, AcfError *error) {
  AcfSpace *space = &solver->space;
  if (!space->bounds) return ACF_OK;
  ACF_TRY(add_to_forcing(space->levels, 1, error));
  ACF_TRY(
      acf_limit_scalars(space, solver->start, solver->clock.time, solver->clock.time + attempt->dt, error));
  const int first = ACF_VELOCITY + space->dimensions;
  ACF_TRY(acf_gather(space, space->primary - first, false, cuts + first, error));
  return add_to_forcing(space->levels, -1, error);
}

// What a step has shown of the flow. It takes the place of the same in AcfControl if the step stands.
typedef struct {
  double amplitudes[ACF_MAX_VARIABLES];
  double estimate;  // The largest, over its amplitude
} Sizes;

// A step that turns a wave of amplitude A through an angle changes it by A times that angle, and the estimate
// is A times a higher power of it. The two give both the angle and the amplitude.
static AcfStatus size_step(AcfSolver *solver, const AcfField *estimate, const double *cuts,
                           const AcfAttempt *attempt, Sizes *sizes, AcfError *error) {
  const AcfSettings *settings = &solver->settings;
  const AcfSpace *space = &solver->space;
  const AcfWaveErrors law = acf_wave_errors(settings->implicit_scheme);
  const bool estimates = acf_estimates_step(settings),
             knows_leftover = settings->iteration.norm == ACF_NORM_ERROR;
  AcfStepReport *report = attempt->report;
  *sizes = (Sizes){0};
  if (!estimates && !knows_leftover) return ACF_OK;
  AcfMoments moments;
  double squares[ACF_MAX_VARIABLES] = {0}, totals[ACF_MAX_VARIABLES] = {0};
  ACF_TRY(acf_observe_moments(solver, &moments, error));
  if (estimates) ACF_TRY(acf_squares(estimate, NULL, false, squares, error));
  for (int v = ACF_VELOCITY; v < space->primary; v++) totals[acf_kind_of(space, v)] += squares[v];
  const double kept = fmax(exp(-attempt->dt * solver->control.forgetting), least_kept);
  report->turn = ACF_LEAST_TURN;
  report->step_error = estimates ? 0 : NAN;
  report->iteration_error = knows_leftover ? 0 : NAN;
  for (int kind = ACF_VELOCITY; kind < space->primary; kind++) {
    if (acf_kind_of(space, kind) != kind) continue;
    const double cut = sqrt(cuts[kind] / space->global_points);
    const double size = fdim(sqrt(totals[kind] / space->global_points), hidden_by_limiter * cut);
    const double leftover = knows_leftover ? report->residuals[kind] : 0;
    const double change = fmax(moments.change[kind], DBL_MIN), before = solver->control.amplitudes[kind];
    // Some of what the iteration leaves shows in the estimate.
    const double own = fdim(size, 0.15 * leftover * before);
    const double angle =
        estimates ? fmin(1, pow(own / (law.estimate * change), 1.0 / (law.estimate_power - 1))) : usual_turn;
    const double amplitude = sizes->amplitudes[kind] =
        fmax(fmax(change / fmax(angle, ACF_LEAST_TURN), kept * before),
             acf_least_amplitude(space, &solver->control, &moments, kind));
    sizes->estimate = fmax(sizes->estimate, size / amplitude);
    const double turn = change / amplitude;
    report->turn = fmax(report->turn, turn);
    // What is a tenth of the limiter's cut or less is the mesh's error.
    const double added = fdim(turn * law.error * pow(angle, law.order), 0.1 * cut / amplitude);
    if (estimates) report->step_error = fmax(report->step_error, added);
    if (knows_leftover) report->iteration_error = fmax(report->iteration_error, leftover);
  }
  return ACF_OK;
}

static void control_step(AcfSolver *solver, double estimate, AcfAttempt *attempt) {
  const AcfSettings *settings = &solver->settings;
  AcfClock *clock = &solver->clock;
  const double dt = attempt->dt;
  attempt->estimate = estimate / settings->controller.rtol;
  const double power = acf_wave_errors(settings->implicit_scheme).estimate_power;
  double factor = fmin(2, fmax(0.2, 0.8 * pow(fmax(attempt->estimate, 1e-30), -1 / power)));
  // No step resolves a jump in the initial or boundary values, which looks like a whole radian. So such a
  // first step stands, as do its second attempt and the shortest.
  const bool first = clock->previous_dt == 0,
             stands = first && (attempt->repeats || attempt->report->turn >= 1);
  if (stands && attempt->estimate >= 1) attempt->report->step_error = 0;
  if (stands || (first && attempt->estimate < 1)) return;
  // What that first step leaves in thin elements, or at a stiff wall, decays too fast for any step of use to
  // follow.
  const double shortest =
      fmax(settings->dt_min,
           acf_has_started(solver) || !solver->space.has_stiff_elements ? 0 : clock->previous_dt / 4);
  attempt->rejected = attempt->estimate >= 1 && fmin(dt, clock->dt) > shortest;
  if (attempt->estimate >= 1 && !attempt->rejected) attempt->report->step_error = 0;
  // Short steps converge slowly too, so only a long one is halved.
  if (attempt->report->outcome != ACF_STEP_DONE && attempt->failures < MOST_HALVINGS && dt > settings->dt) {
    factor = fmin(factor, 0.5);
    // Anderson's acceleration can turn an unstable smoother into one that stalls.
    if (attempt->report->outcome == ACF_STEP_STALLED && attempt->failures < solver->control.retries)
      solver->control.pseudo_cfl *= 0.7;
    attempt->failures++;
    attempt->rejected = true;
  }
  if (2 * attempt->most_iterations > settings->iteration.max_iterations && dt > settings->dt)
    factor = fmin(factor, 1);
  // A step that stays as it is keeps its pressure equation.
  if (factor < 0.9 || (factor > 1.2 && factor * dt > clock->dt))
    clock->dt = fmin(fmax(factor * dt, shortest), settings->dt_max);
}

AcfStatus acf_judge_step(AcfSolver *solver, const AcfField *estimate, AcfAttempt *attempt, AcfError *error) {
  Sizes sizes;
  double cuts[ACF_MAX_VARIABLES] = {0};
  ACF_TRY(limit_scalars(solver, attempt, cuts, error));
  ACF_TRY(size_step(solver, estimate, cuts, attempt, &sizes, error));
  if (solver->settings.adaptive) control_step(solver, sizes.estimate, attempt);
  if (attempt->rejected) return ACF_OK;
  memcpy(solver->control.amplitudes, sizes.amplitudes, sizeof sizes.amplitudes);
  solver->control.pseudo_cfl = fmin(1, 1.005 * solver->control.pseudo_cfl);
  return ACF_OK;
}
