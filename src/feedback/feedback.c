#include "src/feedback/feedback.h"

#include <float.h>
#include <math.h>

#include "planning.h"
#include "src/feedback/short_waves.h"
#include "src/feedback/sound.h"
#include "src/settings/settings.h"

// The most explicit steps between two looks at the flow, and the steps between two measures of the mesh's
// error.
enum { LOOK_INTERVAL = 16, EXPLICIT_MESH_INTERVAL = 128, DUAL_MESH_INTERVAL = 4 };

// A run goes back so often at most, and only within so many passages through its domain.
enum { MOST_LESSONS = 5, LESSON_PASSAGES = 5 };

typedef struct {
  double angle, amplitude;
  double step_error, iteration_error;  // Over that amplitude
} Turn;

static double passage_time(const Case *setup) {
  return setup->scales.extent / setup->scales.speed;
}

// The iteration's own estimate is a bound for each stage, and the stages' errors mostly cancel.
static const double iteration_share = 0.2;

// The sums are relative to the present amplitude, and their peaks are absolute.
static void add_turn(Case *setup, const Turn *turn, double elapsed) {
  Measures *measures = &setup->measures;
  const double friction =
      setup->scales.has_walls * setup->physics.viscosity * pow(M_PI / setup->scales.width, 2);
  const double kept = exp(-turn->angle / remembered_turns(setup) - friction * elapsed);
  measures->turns = kept * measures->turns + turn->angle;
  measures->step_sum = kept * measures->step_sum + (isnan(turn->step_error) ? 0 : turn->step_error);
  measures->iteration_sum = kept * measures->iteration_sum +
                            (isnan(turn->iteration_error) ? 0 : iteration_share * turn->iteration_error);
  measures->step_error = fmax(measures->step_error, turn->amplitude * measures->step_sum);
  measures->iteration_error = fmax(measures->iteration_error, turn->amplitude * measures->iteration_sum);
  measures->largest_amplitude = fmax(measures->largest_amplitude, turn->amplitude);
}

// The first modes that the elements lack, if the modes go on falling as they do.
static double missing_modes(AcfModes modes, double whole, int order) {
  return modes.highest > 0 ? modes.highest * fmin(1, modes.highest / (order > 1 ? modes.second : whole)) : 0;
}

static double varying_speed(const Case *setup, const AcfMoments *moments) {
  return fmax(moments->variation[1], ACF_FAINTEST * setup->scales.lowest_density * setup->scales.speed);
}

static AcfStatus measure_mesh(const Case *setup, AcfSolver *solver, const AcfMoments *moments, double *mesh,
                              double *place, AcfError *error) {
  AcfModes modes;
  ACF_TRY(acf_observe_modes(solver, false, &modes, place, error));
  const double swirl = setup->has_swirl ? moments->variation[case_scalar_variable(setup, 0)] : 0;
  const double whole = fmax(varying_speed(setup, moments), setup->measures.peak_amplitude);
  *mesh =
      fmin(1, missing_modes(modes, hypot(moments->variation[1], swirl), setup->order) / hypot(whole, swirl));
  return ACF_OK;
}

// The part of the flow that never changed by a tenth of its variation. A wave on it has its own error.
static double steady_share(const Case *setup, const AcfMoments *moments) {
  return fdim(1, 10 * setup->measures.peak_amplitude / varying_speed(setup, moments));
}

static AcfStatus follow_mesh(Case *setup, AcfSolver *solver, const AcfMoments *moments, AcfError *error) {
  Measures *measures = &setup->measures;
  const AcfClock *clock = acf_solver_clock(solver);
  const double elapsed = clock->time - measures->mesh_time;
  double mesh;
  ACF_TRY(measure_mesh(setup, solver, moments, &mesh, NULL, error));
  measures->mesh_sum += mesh * elapsed;
  measures->mesh_time = clock->time;
  measures->latest_mesh = mesh;
  measures->lasting_mesh =
      (1 - steady_share(setup, moments)) * fmin(mesh, measures->mesh_sum / (clock->time - measures->origin));
  if (steady_share(setup, moments) == 0 || moments->change[1] == 0) return ACF_OK;
  AcfModes modes;
  ACF_TRY(acf_observe_modes(solver, true, &modes, NULL, error));
  const double faintest =
      ACF_FAINTEST * setup->scales.lowest_density * pow(setup->scales.speed, 2) / setup->scales.length;
  measures->change_sum += fmax(moments->change[1] / clock->previous_dt, faintest) * elapsed;
  measures->change_error_sum +=
      missing_modes(modes, moments->change[1], setup->order) / clock->previous_dt * elapsed;
  return ACF_OK;
}

static void add_explicit_steps(Case *setup, const AcfClock *clock, const AcfMoments *moments,
                               double elapsed) {
  Measures *measures = &setup->measures;
  const double fastest = setup->scales.speed / point_spacing(setup);
  if (acf_is_semi_implicit(&setup->settings)) measures->pressure_spread = moments->variation[0];
  measures->frequency = fmin(measures->rate / fmax(moments->variation[1], DBL_MIN), fastest);
  const double frequency = flow_frequency(setup);
  // This looks ahead, so it has no part in the steps that were taken. A sine changes by a quarter of its
  // range in half a radian.
  const double quarter = drives_longest_step(&setup->drives, clock->time,
                                             setup->scales.length / setup->scales.speed, DRIVE_QUARTER);
  measures->forcing = fmax(fmin(0.5 / quarter, 2 * M_PI / setup->scales.period),
                           measures->forcing * exp(-measures->forcing * elapsed / 4));
  const AcfWaveErrors law = acf_explicit_wave_errors(&setup->settings);
  const double angle = frequency * elapsed,
               error = law.error * pow(frequency * clock->previous_dt, law.order);
  add_turn(setup, &(Turn){angle, fmax(measures->rate / frequency, DBL_MIN), angle * error, 0}, elapsed);
}

static AcfStatus look_at_explicit_steps(Case *setup, AcfSolver *solver, const AcfMoments *moments,
                                        const AcfStepReport *report, double elapsed, AcfError *error) {
  Measures *measures = &setup->measures;
  const AcfClock *clock = acf_solver_clock(solver);
  double interval = LOOK_INTERVAL, step_factor = 1;
  add_explicit_steps(setup, clock, moments, elapsed);
  if (setup->system->compressibility == COMPRESSIBILITY_ARTIFICIAL)
    ACF_TRY(sound_look(setup, solver, moments, elapsed, &step_factor, error));
  if (!isnan(report->compression)) short_waves_look(setup, clock, report, elapsed, &step_factor, &interval);
  // The damping would miss a wave that it met only at its nodes.
  if (setup->settings.damps_sound)
    interval = fmin(interval, ceil(0.25 / (sound_frequency(setup, moments) * clock->dt)));
  measures->next_step = (double)clock->accepted + (setup->settings.adaptive ? interval : 4 * interval);
  if (!setup->settings.adaptive) return ACF_OK;
  case_retune(setup);
  return acf_solver_retune(solver, &setup->settings, step_factor, error);
}

AcfStatus feedback_after_step(Case *setup, AcfSolver *solver, const AcfStepReport *report, AcfError *error) {
  Measures *measures = &setup->measures;
  const AcfClock *clock = acf_solver_clock(solver);
  const bool is_dual = setup->settings.formulation == ACF_DUAL, is_first = !measures->next_step;
  if (is_first) measures->origin = measures->time = measures->mesh_time = clock->time - clock->previous_dt;
  if (is_dual) {
    measures->turn = report->turn;
    const double amplitude = fmax(acf_solver_control(solver)->amplitudes[1], DBL_MIN);
    add_turn(setup, &(Turn){report->turn, amplitude, report->step_error, report->iteration_error},
             clock->previous_dt);
    case_retune(setup);
    ACF_TRY(acf_solver_retune(solver, &setup->settings, 1, error));
  }
  if ((double)clock->accepted < measures->next_step) return ACF_OK;
  AcfMoments moments;
  ACF_TRY(acf_observe_moments(solver, &moments, error));
  if (!isfinite(moments.size[0] + moments.size[1])) return ACF_OK;  // The run's own test will say so
  const double elapsed = clock->time - measures->time, rate = moments.change[1] / clock->previous_dt;
  // A violent moment is remembered only as a change by all of the flow's speed.
  const double strongest =
      moments.size[1] * fmax(setup->scales.speed / setup->scales.length, measures->forcing);
  measures->rate = fmax(rate, fmin(measures->rate * exp(-elapsed / passage_time(setup)), strongest));
  measures->peak_change = fmax(measures->peak_change, moments.change[1]);
  measures->path += rate * elapsed;
  measures->peak_amplitude =
      fmax(measures->peak_amplitude, fmin(fmin(measures->path, rate * passage_time(setup)), moments.size[1]));
  if (is_dual || (double)clock->accepted >= measures->next_mesh_step) {
    measures->next_mesh_step = (double)clock->accepted + EXPLICIT_MESH_INTERVAL;
    ACF_TRY(follow_mesh(setup, solver, &moments, error));
  }
  measures->next_step = (double)clock->accepted + DUAL_MESH_INTERVAL;
  if (!is_dual) ACF_TRY(look_at_explicit_steps(setup, solver, &moments, report, elapsed, error));
  measures->time = clock->time;
  return ACF_OK;
}

// A step's change loses the digits that lie below those of the velocity.
static double rounding_error(const Case *setup) {
  const FlowScales *scales = &setup->scales;
  const double epsilon = setup->double_precision ? DBL_EPSILON : FLT_EPSILON;
  const double speed = scales->lowest_density * scales->speed;
  const double least = ACF_FAINTEST * speed * scales->speed * setup->settings.dt / scales->length;
  const double change = setup->measures.peak_change > 0 ? fmax(setup->measures.peak_change, least) : speed;
  return fmin(1, 0.1 * epsilon * (speed + case_pressure_level(setup) / setup->waves.speed) / change);
}

// The mean over the run so far. A short start counts as a part of the first passage.
static double mean_compression(const Case *setup) {
  const Measures *measures = &setup->measures;
  return measures->compression / fmax(measures->time - measures->origin,
                                      fmin(passage_time(setup), setup->end_time - measures->origin));
}

static double present_frequency(const Case *setup, const AcfClock *clock) {
  return sound_frequency(setup, &(AcfMoments){.mean_pressure = clock->mean_pressure});
}

static bool starts_with_sound(const Case *setup, const AcfClock *clock) {
  const Measures *measures = &setup->measures;
  return !setup->finds_pressure && setup->system->projection &&
         measures->latest_compression > setup->accuracy &&
         present_frequency(setup, clock) * (clock->time - measures->origin) < 2 * M_PI;
}

// The higher ζ lasts for twice as long as this attempt has.
static void learn_sound(Case *setup, const AcfClock *clock) {
  const Measures *measures = &setup->measures;
  const double square = pow(present_frequency(setup, clock) * sound_reach(setup) / 2, 2);
  setup->lessons.least_sound = square * fmax(3 * measures->latest_compression / setup->accuracy, 4);
  setup->lessons.least_until = fmax(setup->lessons.least_until, 2 * clock->time - measures->origin);
}

// Where the highest modes hold so much and viscosity does not damp them, the flow gains energy well before it
// diverges.
static bool aliases(const Case *setup, bool diverged) {
  const double reynolds = cell_reynolds_number(setup) * setup->measures.peak_amplitude / setup->scales.speed;
  return setting_is_auto(setup, SETTING_ANTI_ALIAS) && !setup->splits && !setup->levels->anti_alias_flux &&
         (diverged || (setup->measures.latest_mesh > 0.25 && reynolds > 3));
}

bool feedback_goes_back(Case *setup, const AcfClock *clock, bool diverged, const char **reason) {
  Lessons *lessons = &setup->lessons;
  const Measures *measures = &setup->measures;
  *reason = NULL;
  if (lessons->count == MOST_LESSONS || !setup->settings.adaptive ||
      clock->time - setup->settings.start_time >
          LESSON_PASSAGES * setup->scales.extent / setup->scales.first_speed)
    return false;
  if (aliases(setup, diverged)) {
    lessons->anti_aliasing = true;
    *reason = diverged ? "with anti-alias = flux, since it diverged"
                       : "with anti-alias = flux, since the mesh is too coarse to be stable without";
  } else if (diverged || measures->time != clock->time) {
    return false;
  } else if (setting_is_auto(setup, SETTING_PRECISION) && !setup->double_precision &&
             clock->accepted > LOOK_INTERVAL && rounding_error(setup) > setup->accuracy / 10) {
    lessons->double_precision = true;
    *reason = "in double precision, since the flow changes too faintly for single";
  } else if (setup->settings.damps_sound && starts_with_sound(setup, clock)) {
    lessons->finds_pressure = true;
    *reason = "from the pressure that belongs to its velocity, since the given one may have made sound";
  } else if (setup->settings.damps_sound && mean_compression(setup) > setup->accuracy) {
    learn_sound(setup, clock);
    *reason = "with a higher ac-zeta, since the fluid was too compressible";
  }
  lessons->count += *reason != NULL;
  return *reason != NULL;
}

static double steady_iteration_error(const Case *setup, const AcfStepReport *report) {
  double largest = 0;
  for (int v = 0; v < setup->physics.primitive_count; v++) largest = fmax(largest, report->residuals[v]);
  return largest;
}

AcfStatus feedback_estimate(const Case *setup, AcfSolver *solver, const AcfStepReport *report,
                            Estimates *estimates, AcfError *error) {
  const Measures *measures = &setup->measures;
  const AcfSettings *settings = &setup->settings;
  const bool is_explicit = settings->formulation == ACF_EXPLICIT,
             is_steady = settings->formulation == ACF_STEADY;
  const double duration = measures->time - measures->origin;
  const bool knows_steps = duration > 0 && (is_explicit || !isnan(report->step_error));
  const bool knows_iterations = !is_explicit && settings->iteration.norm == ACF_NORM_ERROR;
  const bool compresses = duration > 0 && (setup->system->compressibility == COMPRESSIBILITY_ARTIFICIAL ||
                                           (acf_is_semi_implicit(settings) && settings->adaptive));
  *estimates = (Estimates){
      .errors = {[ERROR_COMPRESSIBILITY] = compresses ? measures->compression / duration : NAN,
                 [ERROR_TIME_STEPS] = knows_steps ? measures->step_error / measures->largest_amplitude : NAN,
                 [ERROR_ITERATIONS] =
                     !knows_iterations ? NAN
                     : is_steady       ? steady_iteration_error(setup, report)
                                 : measures->iteration_error / fmax(measures->largest_amplitude, DBL_MIN),
                 [ERROR_ROUNDING] = rounding_error(setup)},
      .is_auto = {
          [ERROR_COMPRESSIBILITY] = setup->controls_zeta,
          [ERROR_TIME_STEPS] = setting_is_auto(setup, SETTING_RTOL) &&
                               setting_is_auto(setup, SETTING_SCHEME) &&
                               (!is_explicit || setting_is_auto(setup, SETTING_ATOL)),
          [ERROR_ITERATIONS] = setup->derived_tolerances && setting_is_auto(setup, SETTING_MOST_ITERATIONS),
          [ERROR_ROUNDING] = setting_is_auto(setup, SETTING_PRECISION)}};
  AcfMoments moments;
  ACF_TRY(acf_observe_moments(solver, &moments, error));
  ACF_TRY(measure_mesh(setup, solver, &moments, &estimates->mesh, estimates->worst_place, error));
  if (measures->mesh_time > measures->origin)
    estimates->mesh = fmax(estimates->mesh, measures->mesh_sum / (measures->mesh_time - measures->origin));
  if (measures->change_sum > 0)
    estimates->mesh = fmax(estimates->mesh,
                           steady_share(setup, &moments) * measures->change_error_sum / measures->change_sum);
  return ACF_OK;
}
