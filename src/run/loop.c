#include "src/run/loop.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "planning.h"
#include "src/console/describe.h"
#include "src/feedback/feedback.h"
#include "src/run/advice.h"
#include "src/run/openings.h"
#include "src/summary/audit.h"

// The steps of an explicit run, or the iterations of a steady one, between two looks at the largest speed.
enum { FOLLOW_INTERVAL = 8 };

// The unstable states that a steady run may pass through.
enum { MOST_MODES = 8 };

static bool is_steady(const Loop *loop) {
  return loop->setup->settings.formulation == ACF_STEADY;
}

static AcfStatus steer(Loop *loop, AcfError *error) {
  bool raised = false;
  ACF_TRY(steering_follow(&loop->steering, &raised, error));
  if (!raised || !loop->session->log) return ACF_OK;
  progress_clear(&loop->progress);
  fprintf(loop->session->log, "note: the flow has gained speed, so the derived settings now take U = %.3g\n",
          loop->setup->scales.speed);
  return ACF_OK;
}

// A steady solve is one long step, so its steering, its progress and its stop come through the listener.
static void on_steady_iteration(void *context, double time, int64_t total, int index,
                                const double *residuals) {
  Loop *loop = context;
  // Newton's steps are few and long.
  const bool each = acf_uses_newton(&loop->setup->settings);
  if (loop->plugins.iteration) loop->plugins.iteration(loop->plugins.context, time, total, index, residuals);
  if ((each || index % FOLLOW_INTERVAL == 0) && loop->steered == ACF_OK)
    loop->steered = steer(loop, &loop->fault);
  if (loop->steered == ACF_OK) loop->steered = openings_follow(loop->session, &loop->fault);
  const bool listed = each && loop->session->log && !loop->progress.terminal;
  if (residuals && (listed || progress_is_due(&loop->progress)))
    progress_show(&loop->progress, NAN, "iteration %lld, residual %.2e", (long long)total,
                  residuals[worst_residual(loop->setup, residuals)]);
}

// Collective. The caller's wish goes to the ranks' vote as a deadline that has passed.
static bool must_stop(Loop *loop) {
  if (loop->rules.interrupted && loop->stopper.deadline > -INFINITY && loop->rules.interrupted())
    loop->stopper.deadline = -INFINITY;
  return stopper_poll(&loop->stopper) != STOP_NONE;
}

static bool is_interrupted(void *context) {
  Loop *loop = context;
  return loop->steered != ACF_OK || must_stop(loop);
}

// Sets *again if the state was unstable, and has been moved towards another.
static AcfStatus examine(Loop *loop, const AcfListener *listener, bool *again, AcfError *error) {
  if (loop->setup->ignores_stability) return ACF_OK;
  if (loop->session->log) progress_show(&loop->progress, NAN, "seeking the least stable mode");
  ACF_TRY(steering_remove_level(&loop->steering, false, error));
  ACF_TRY(acf_solver_examine(loop->session->solver, listener, ++loop->followed_modes < MOST_MODES,
                             &loop->mode, error));
  *again = loop->mode.is_followed;
  progress_clear(&loop->progress);
  if (*again && loop->session->log)
    fprintf(loop->session->log,
            "note: that steady state is unstable, so the run follows a mode that grows at %.3g\n",
            loop->mode.growth);
  if (isnan(loop->mode.growth) && acf_uses_newton(&loop->setup->settings) && loop->session->log)
    fputs("note: the search for a mode did not finish, so this steady state may be unstable\n",
          loop->session->log);
  return steering_restore_level(&loop->steering, error);
}

static AcfStatus solve_steady(Loop *loop, AcfError *error) {
  const AcfListener listener = {
      .context = loop, .iteration = on_steady_iteration, .interrupted = is_interrupted};
  int easings = steering_easings(&loop->steering);
  loop->followed_modes = 0;
  loop->mode = (AcfMode){.growth = NAN};
  for (bool again = true; again; easings -= easings > 0) {
    ACF_TRY(steering_ease(&loop->steering, easings, error));
    if (!easings) ACF_TRY(steering_check_viscosity(&loop->steering, error));
    ACF_TRY(steer(loop, error));
    ACF_TRY(steering_remove_level(&loop->steering, loop->rules.is_new && !loop->clock->iterations, error));
    ACF_TRY(acf_solver_step(loop->session->solver, loop->clock->time, &listener, &loop->report, error));
    ACF_TRY(steering_restore_level(&loop->steering, error));
    if (loop->steered != ACF_OK) return ACF_FAIL(error, loop->steered, "%s", loop->fault.message);
    again = easings > 0 && loop->report.outcome != ACF_STEP_DIVERGED && loop->stopper.reason == STOP_NONE;
    if (easings || loop->report.outcome != ACF_STEP_DONE) continue;
    ACF_TRY(steering_fit_shear(&loop->steering, &again, error));
    if (!again) ACF_TRY(examine(loop, &listener, &again, error));
  }
  if (loop->report.outcome == ACF_STEP_DIVERGED) return ACF_OK;
  ACF_TRY(openings_follow(loop->session, error));
  return outputs_after_step(loop->session->outputs, &loop->report, error);
}

// Once for each kind. A fixed count of iterations is a choice, so only the summary counts its steps.
static void warn_of_outcome(Loop *loop) {
  const AcfIteration *iteration = &loop->setup->settings.iteration;
  if (loop->report.outcome <= loop->worst_warned || iteration->min_iterations == iteration->max_iterations)
    return;
  loop->worst_warned = loop->report.outcome;
  if (!loop->session->log) return;
  AcfError message;
  explain_outcome(loop->setup, loop->clock, &loop->report, &message);
  progress_clear(&loop->progress);
  fprintf(loop->session->log, "warning: %s\n", message.message);
}

bool loop_has_ended(const Loop *loop) {
  if (is_steady(loop)) return loop->is_solved && loop->stopper.reason == STOP_NONE;
  return loop->clock->time >= loop->setup->end_time - 4 * DBL_EPSILON * fabs(loop->setup->end_time);
}

bool loop_has_failed(const Loop *loop) {
  return loop->report.outcome == ACF_STEP_DIVERGED ||
         (is_steady(loop) && loop_has_ended(loop) && loop->report.outcome != ACF_STEP_DONE);
}

// A run whose caller has acted on its flow keeps its settings, and says once what it would have learnt.
static bool goes_back(Loop *loop, bool diverged) {
  Case *setup = loop->session->setup;
  const Lessons known = setup->lessons;
  const char *lesson;
  if (!loop->rules.is_new || !feedback_goes_back(setup, loop->clock, diverged, &lesson)) return false;
  if (loop->may_go_back) {
    loop->lesson = lesson;
    return true;
  }
  setup->lessons = known;
  if (*loop->warning.message) return false;
  acf_error_set(&loop->warning,
                "at t = %.3g a plain run would start again %s. One that is stepped cannot; give that in the "
                "case, or restart from a short plain run",
                loop->clock->time, lesson);
  progress_clear(&loop->progress);
  if (loop->session->log) fprintf(loop->session->log, "warning: %s\n", loop->warning.message);
  return false;
}

static AcfStatus march(Loop *loop, double until, int64_t steps, AcfError *error) {
  Outputs *outputs = loop->session->outputs;
  const AcfClock *clock = loop->clock;
  const double end = loop->setup->end_time;
  // A caller's sum of times gathers round-off. The end or an output's time stands in for one that is so near,
  // since a sliver of a step would have to find a violent pressure.
  const double slack = fmax(1e-6 * clock->dt, 4 * DBL_EPSILON * fabs(fmin(until, end)));
  const bool to_end = until >= end - slack;
  for (; steps > 0 && (to_end ? !loop_has_ended(loop) : clock->time < until - slack); steps--) {
    const double next = fmin(end, outputs_next_time(outputs));
    const double limit = to_end || next <= until + slack ? next : until;
    const bool looks =
        loop->setup->settings.formulation == ACF_DUAL || clock->accepted % FOLLOW_INTERVAL == 0;
    if (looks) ACF_TRY(steering_check_viscosity(&loop->steering, error));
    if (looks) ACF_TRY(steer(loop, error));
    steering_bound_step(&loop->steering);
    ACF_TRY(acf_solver_step(loop->session->solver, limit, &loop->plugins, &loop->report, error));
    const bool diverged = loop->report.outcome == ACF_STEP_DIVERGED;
    if (!diverged)
      ACF_TRY(feedback_after_step(loop->session->setup, loop->session->solver, &loop->report, error));
    if (goes_back(loop, diverged) || diverged) break;
    warn_of_outcome(loop);
    ACF_TRY(openings_follow(loop->session, error));
    ACF_TRY(outputs_after_step(outputs, &loop->report, error));
    if (loop->report.outcome == ACF_STEP_DIVERGED || loop_has_ended(loop) || must_stop(loop)) break;
    if (progress_is_due(&loop->progress))
      progress_show(&loop->progress, (clock->time - loop->first.time) / (end - loop->first.time),
                    "t = %.6g, dt = %.3g", clock->time, clock->dt);
  }
  return ACF_OK;
}

static void summarise(const Loop *loop, const char *label, double seconds) {
  FILE *log = loop->session->log;
  const AcfClock *now = loop->clock, *first = &loop->first;
  const long long stages = now->stages - first->stages, iterations = now->iterations - first->iterations;
  if (is_steady(loop))
    describe(log, label, "%s after %lld iterations, %lld stages",
             loop->report.outcome == ACF_STEP_DONE ? "steady" : "not steady", iterations, stages);
  else
    describe(log, label, "t = %.9g after %lld steps, %lld rejected, %lld iterations, %lld stages", now->time,
             (long long)(now->accepted - first->accepted), (long long)(now->rejected - first->rejected),
             iterations, stages);
  if (stages)
    describe(
        log, "Loop time", "%.4f s, %.4g ns a point a stage", seconds,
        1e9 * seconds /
            ((double)stages * (double)mesh_point_count(loop->session->mesh, loop->session->setup->order)));
}

static const Plugin *solution_writer(const Outputs *outputs) {
  FOR_EACH_PLUGIN (plugin, outputs)
    if (!strcmp(plugin->kind->name, "writer") && strcmp(plugin->series.extension, ".vtu") != 0) return plugin;
  return NULL;
}

// A restart file must hold the averages as they are before outputs_finish closes them.
static AcfStatus finish_outputs(Loop *loop, AcfStepReport *check, AcfError *error) {
  Outputs *outputs = loop->session->outputs;
  const char *path = NULL;
  if (loop->rules.keeps_solution && !solution_writer(outputs))
    ACF_TRY(outputs_write_restart(outputs, check, &path, error));
  if (path) loop->solution = path_of("%s", path);
  ACF_TRY(outputs_finish(outputs, check, error));
  if (!solution_writer(outputs) || check->outcome == ACF_STEP_DIVERGED) return ACF_OK;
  Series last = solution_writer(outputs)->series;
  last.number--;
  return series_path(&last, loop->clock->time, &loop->solution, error);
}

// Sets *path to the restart file of a run that stopped early.
static AcfStatus write_last_outputs(Loop *loop, double seconds, const char **path, AcfError *error) {
  Session *session = loop->session;
  AcfStepReport check = loop->report;
  const bool stopped = loop->stopper.reason != STOP_NONE || !loop_has_ended(loop);
  if (loop->stopper.reason == STOP_NONE) ACF_TRY(steering_check_viscosity(&loop->steering, error));
  if (check.outcome != ACF_STEP_DIVERGED) ACF_TRY(acf_solver_check(session->solver, &check, error));
  if (check.outcome != ACF_STEP_DIVERGED && !stopped)
    ACF_TRY(finish_outputs(loop, &check, error));
  else if (check.outcome != ACF_STEP_DIVERGED)
    ACF_TRY(outputs_write_restart(session->outputs, &check, path, error));
  if (*path) loop->solution = path_of("%s", *path);
  if (check.outcome != ACF_STEP_DIVERGED) ACF_TRY(audit_finish(session->outputs, error));
  const bool failed = check.outcome == ACF_STEP_DIVERGED ||
                      (is_steady(loop) && !*path && loop->report.outcome != ACF_STEP_DONE);
  summarise(loop, failed ? "Failed" : *path ? "Stopped" : "Done", seconds);
  if (!failed) return ACF_OK;
  if (check.outcome == ACF_STEP_DIVERGED)
    explain_divergence(loop->setup, session->mesh, loop->clock, &check, error);
  else
    explain_outcome(loop->setup, loop->clock, &loop->report, error);
  return ACF_FAILED;
}

AcfStatus loop_conclude(Loop *loop, AcfStatus status, AcfError *error) {
  Session *session = loop->session;
  const char *path = NULL;
  if (status == ACF_OK) status = write_last_outputs(loop, wall_clock() - loop->progress.start, &path, error);
  Estimates estimates = {.errors = {NAN, NAN, NAN, NAN}, .mesh = NAN, .worst_place = {NAN, NAN, NAN}};
  if (status == ACF_OK)
    status = feedback_estimate(loop->setup, session->solver, &loop->report, &estimates, error);
  estimates.mode = loop->mode;
  const Summary summary = audit_summary(session->outputs, &estimates, path != NULL);
  const AcfStatus verdict = summary_close(&summary, status, session->log, error);
  if (status != ACF_OK) return status;  // Perhaps on this rank alone
  ACF_TRY(acf_agree(session->comm, verdict, error));
  if (path)
    describe(session->log, "Restart", "stopped by %s; continue with: acflux restart %s %s",
             loop->stopper.reason == STOP_SIGNAL                                          ? "a signal"
             : loop->stopper.reason == STOP_WALL_TIME && isfinite(loop->stopper.deadline) ? "--wall-time"
                                                                                          : "the caller",
             session->mesh->path, path);
  return ACF_OK;
}

void loop_start(Loop *loop, Session *session, LoopRules rules) {
  *loop = (Loop){.session = session,
                 .setup = session->setup,
                 .rules = rules,
                 .may_go_back = true,
                 .steering = steering_start(session),
                 .mode.growth = NAN,
                 .clock = acf_solver_clock(session->solver),
                 .first = *acf_solver_clock(session->solver),
                 .plugins = outputs_listener(session->outputs),
                 .progress = progress_start(session->log)};
}

AcfStatus loop_advance(Loop *loop, double until, int64_t steps, AcfError *error) {
  Session *session = loop->session;
  stopper_start(&loop->stopper, session->comm, loop->rules.began, loop->rules.wall_time);
  const AcfStatus status = is_steady(loop) ? solve_steady(loop, error) : march(loop, until, steps, error);
  progress_clear(&loop->progress);
  stopper_finish(&loop->stopper);
  loop->is_solved = true;
  loop->may_go_back = false;
  ACF_TRY(status);
  ACF_TRY(acf_solver_finish(session->solver, error));
  if (loop->lesson && session->log)
    fprintf(session->log, "note: at t = %.3g the run starts again %s\n", loop->clock->time, loop->lesson);
  return ACF_OK;
}
