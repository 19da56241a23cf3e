// The pseudo-time iteration, and the tests that end it.
#include <math.h>

#include "runtime/launch.h"
#include "runtime/pressure.h"
#include "runtime/slots.h"
#include "runtime/spectrum.h"
#include "runtime/stepping.h"

// Spectral steps follow the flow, which in a long iteration changes.
enum { STEP_REFRESH_INTERVAL = 8 };

static AcfRadius smoothing_radius(const AcfSolver *solver, AcfShape shape, int order) {
  // One pass with a viscosity is hyperbolic diffusion, which acts as beta = 0 does, but whose modes
  // oscillate.
  const bool hyperbolic = solver->passes == 1 && solver->variables > 1 + solver->layout.partition->dimensions;
  AcfRadius radius = acf_spectral_radius(shape, order, hyperbolic ? 0 : solver->settings.ldg[order].beta);
  // An element beside a finer one is stiffer than its own size suggests.
  radius.viscous *= hyperbolic ? 2.5 : 1.5;
  const int finest = solver->levels[0].order,
            missing = (finest + 1) * (finest + 1) - (order + 1) * (order + 1);
  radius.viscous += 2 * radius.advective * missing * acf_coarse_penalty(&solver->settings);
  const double margin = hyperbolic ? 1.4 : 1;
  return (AcfRadius){margin * radius.advective, margin * radius.viscous};
}

static AcfStatus refresh_steps(AcfSolver *solver, AcfError *error) {
  for (AcfLevel *level = solver->levels; level < solver->levels + solver->level_count; level++) {
    for (int g = 0; g < solver->layout.group_count; g++) {
      // Every level takes its wave speeds from the finest solution.
      const AcfFamily *finest = &solver->levels[0].families[g];
      const AcfLdg ldg = solver->settings.ldg[level->order];
      const AcfRadius radius = smoothing_radius(solver, finest->group->shape, level->order);
      const AcfArguments own = {
          .buffers = {NULL, finest->fields[ACF_SOLUTION], level->families[g].fields[ACF_STEPS]},
          .scalars = {radius.advective, radius.viscous, ldg.tau}};
      ACF_TRY(acf_launch_family(solver, finest, &finest->kernels[ACF_ELEMENT_STEPS], own, error));
    }
  }
  return ACF_OK;
}

// Fills the residuals, and gives the largest over its tolerance.
static AcfStatus measure(AcfSolver *solver, double *residuals, double *excess, AcfError *error) {
  const AcfIteration *iteration = &solver->settings.iteration;
  const bool maximum = iteration->norm == ACF_NORM_MAX;
  ACF_TRY(acf_gather_measures(solver, solver->variables, maximum, residuals, error));
  *excess = 0;
  for (int v = 0; v < solver->variables; v++) {
    residuals[v] = acf_stage_weight(&solver->settings) *
                   sqrt(maximum ? residuals[v] : residuals[v] / solver->global_points);
    if (!isfinite(residuals[v])) *excess = NAN;
    const double ratio = residuals[v] / iteration->tolerances[v];
    if (ratio > *excess) *excess = ratio;
  }
  return ACF_OK;
}

// A step that is cut short, to meet an output or the end, makes the physical derivative stiff. Given
// pseudo-steps then shrink with it, as far as stability needs.
static double step_scale(const AcfSolver *solver, double dt, double implicit) {
  const AcfIteration *iteration = &solver->settings.iteration;
  if (implicit == 0 || iteration->controller == ACF_PSEUDO_SPECTRAL) return 1;
  const double longest = acf_stage_weight(&solver->settings) * iteration->step *
                         (iteration->controller == ACF_PSEUDO_LOCAL_PI ? iteration->step_multiple : 1) *
                         pow(fmax(1, iteration->step_factor), solver->level_count - 1);
  const double kept = dt / solver->settings.dt;
  return kept > 0.99 ? 1 : fmin(1, fmax(kept, 0.1 / (longest * implicit)));
}

AcfStatus acf_iterate(AcfSolver *solver, double time, double dt, double implicit, const AcfListener *listener,
                      AcfStepReport *report, AcfError *error) {
  const AcfIteration *iteration = &solver->settings.iteration;
  ACF_TRY(acf_set_clock(solver, time, step_scale(solver, dt, implicit), implicit, error));
  ACF_TRY(acf_pressure_prepare(solver, implicit, error));
  for (int i = 0; solver->boundaries_use_time && i < solver->level_count; i++)
    ACF_TRY(acf_set_boundary_values(solver, &solver->levels[i], 0, error));

  // The iteration has stalled if the best of its last quarter is no better than the best before.
  double best[2] = {INFINITY, INFINITY};
  for (int done = 0; done < iteration->max_iterations; done++) {
    if (iteration->controller == ACF_PSEUDO_SPECTRAL && done % STEP_REFRESH_INTERVAL == 0)
      ACF_TRY(refresh_steps(solver, error));
    const bool measured = done + 1 >= iteration->min_iterations || done + 1 == iteration->max_iterations;
    double excess = INFINITY;
    ACF_TRY(acf_run_cycle(solver, measured, error));
    if (measured) ACF_TRY(measure(solver, report->residuals, &excess, error));
    solver->clock.iterations++;
    if (listener->iteration)
      listener->iteration(listener->context, solver->clock.time, solver->clock.iterations, done + 1,
                          measured ? report->residuals : NULL);
    if (excess <= 1) return ACF_OK;
    if (isnan(excess)) {
      report->outcome = ACF_STEP_DIVERGED;
      return ACF_OK;
    }
    const bool late = done >= iteration->max_iterations - iteration->max_iterations / 4;
    best[late] = fmin(best[late], excess);
    if (solver->settings.formulation == ACF_STEADY && listener->interrupted &&
        listener->interrupted(listener->context))
      break;
  }
  const AcfOutcome outcome =
      isfinite(best[1]) && best[1] > 0.99 * best[0] ? ACF_STEP_STALLED : ACF_STEP_UNCONVERGED;
  if (outcome > report->outcome) report->outcome = outcome;
  return ACF_OK;
}
