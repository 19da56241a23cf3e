#include "runtime/iteration/linearise.h"

#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"
#include "runtime/elements/spectral_radius.h"
#include "runtime/iteration/multigrid.h"
#include "runtime/preconditioner/correction.h"
#include "runtime/preconditioner/smoother.h"
#include "runtime/residual/stage.h"

// A dual run linearises again when it has done so many times the work that this takes.
enum { LINEARISATION_INTERVAL = 8 };

// About what the coarse levels and the factors add to that work, in stages.
enum { COARSE_COST = 50 };

AcfStatus acf_cycle_create(AcfSolver *solver, AcfError *error) {
  const AcfSettings *settings = &solver->settings;
  if (solver->has_cycle) return ACF_OK;
  solver->has_cycle = true;
  for (int i = 0; acf_smooths_implicitly(settings) && i < solver->level_count; i++)
    ACF_TRY(acf_smoother_create(solver, &solver->levels[i], error));
  if (acf_uses_newton(settings))
    return acf_correction_create(solver, &solver->levels[solver->level_count - 1], error);
  return acf_corrects_pressure(settings) ? acf_correction_create(solver, solver->levels, error) : ACF_OK;
}

static AcfRadius smoothing_radius(const AcfSolver *solver, AcfShape shape, const AcfLevel *level) {
  const int order = level->order;
  // Stored gradients make diffusion hyperbolic. It then acts as beta = 0 does, but its modes oscillate.
  const bool hyperbolic = solver->variables > solver->primary;
  AcfRadius radius =
      acf_spectral_radius(shape, order, level->split, hyperbolic ? 0 : solver->settings.ldg[order].beta);
  // The constants are those of a regular lattice.
  radius.viscous *= hyperbolic ? 2.5 : 1.25;
  const int finest = solver->levels[0].order,
            missing = (finest + 1) * (finest + 1) - (order + 1) * (order + 1);
  radius.viscous += 2 * radius.advective * missing * acf_coarse_penalty(&solver->settings);
  const double margin = hyperbolic ? 1.4 : 1;
  return (AcfRadius){margin * radius.advective, margin * radius.viscous};
}

AcfStatus acf_refresh_steps(AcfSolver *solver, AcfError *error) {
  for (AcfLevel *level = solver->levels; level < solver->levels + solver->level_count; level++) {
    for (int g = 0; g < solver->layout.group_count; g++) {
      // Every level takes its wave speeds from the finest solution.
      const AcfFamily *finest = &solver->levels[0].families[g];
      const AcfRadius radius = smoothing_radius(solver, finest->group->shape, level);
      const AcfArguments own =
          ACF_ELEMENT_STEPS_ARGUMENTS(.solution = finest->fields[ACF_SOLUTION],
                                      .steps = level->families[g].fields[ACF_STEPS],
                                      .advective = radius.advective, .viscous = radius.viscous,
                                      .tau = solver->settings.ldg[level->order].tau);
      ACF_TRY(acf_launch_family(solver, finest, &finest->kernels[ACF_ELEMENT_STEPS], own, error));
    }
  }
  return ACF_OK;
}

static AcfStatus integrate(AcfSolver *solver, double *integrals, AcfError *error) {
  for (const AcfFamily *family = solver->levels->families; family->group; family++) {
    const AcfArguments own =
        ACF_VOLUME_INTEGRALS_ARGUMENTS(.residual = family->fields[ACF_STAGE], .partials = family->partials);
    ACF_TRY(acf_launch_family(solver, family, &family->kernels[ACF_VOLUME_INTEGRALS], own, error));
  }
  return acf_gather_measures(solver, INTEGRAL_COUNT, false, integrals, error);
}

AcfStatus acf_net_inflow(AcfSolver *solver, double *inflow, AcfError *error) {
  double integrals[INTEGRAL_COUNT];
  *inflow = 0;
  if (!solver->settings.iteration.floating_pressure) return ACF_OK;
  ACF_TRY(integrate(solver, integrals, error));
  *inflow = integrals[INTEGRAL_OF_RESIDUAL] / integrals[INTEGRAL_OF_ONE];
  return ACF_OK;
}

// Moves that stand well clear of round-off, and within which the residual is nearly linear.
static AcfStatus choose_increments(AcfSolver *solver, double *increments, double *sound, AcfError *error) {
  double integrals[INTEGRAL_COUNT];
  ACF_TRY(integrate(solver, integrals, error));
  *sound = integrals[INTEGRAL_OF_SOUND] / integrals[INTEGRAL_OF_ONE];
  ACF_TRY(
      acf_product(solver, ACF_SOLUTION, ACF_SOLUTION, (AcfTerm){0, ACF_SOLUTION}, true, increments, error));
  const int dimensions = solver->layout.partition->dimensions;
  double square = pow(solver->control.speed > 0 ? solver->control.speed : 0.1 * *sound, 2);
  for (int j = 0; j < dimensions; j++) square = fmax(square, increments[ACF_VELOCITY + j]);
  for (int v = 0; v <= dimensions; v++)
    increments[v] = v ? square : fmax(increments[v], square * *sound * *sound);
  for (int v = 0; v < solver->primary; v++)
    increments[v] = (solver->scalar_bytes == 8 ? 1e-5 : 3e-2) * (increments[v] > 0 ? sqrt(increments[v]) : 1);
  return ACF_OK;
}

AcfStatus acf_linearise(AcfSolver *solver, int first, double least_implicit, AcfError *error) {
  const double factor = solver->step_factor, implicit = solver->implicit;
  const int64_t stages = solver->clock.stages;
  double increments[ACF_MAX_VARIABLES], sound;
  ACF_TRY(choose_increments(solver, increments, &sound, error));
  ACF_TRY(acf_set_clock(solver, solver->stage_time, 1, fmax(implicit, least_implicit), error));
  ACF_TRY(acf_refresh_steps(solver, error));
  for (int i = 0; i < solver->level_count; i++) {
    AcfLevel *level = &solver->levels[i];
    if (i > 0) ACF_TRY(acf_project(solver, level - 1, error));
    if (i >= first && level->smoother) ACF_TRY(acf_smoother_linearise(solver, level, increments, error));
  }
  ACF_TRY(acf_set_clock(solver, solver->stage_time, factor, implicit, error));
  if (acf_uses_newton(&solver->settings)) ACF_TRY(acf_correction_linearise(solver, increments, sound, error));
  if (first == 0) {
    solver->linearised = solver->implicit;
    solver->linearising[0] = stages;
    solver->linearising[1] = solver->clock.stages;
  }
  return ACF_OK;
}

double acf_linearisation_age(const AcfSolver *solver) {
  const int64_t cost = solver->linearising[1] - solver->linearising[0];
  return (double)(solver->clock.stages - solver->linearising[1]) / (double)(cost + COARSE_COST);
}

static bool linearisation_is_due(const AcfSolver *solver, bool after_failure) {
  bool smooths = false;
  for (int i = 0; i < solver->level_count; i++) smooths |= solver->levels[i].smoother != NULL;
  const double ratio = solver->linearised / solver->implicit;
  return smooths && (after_failure || ratio < 0.5 || ratio > 2.5 ||
                     acf_linearisation_age(solver) > LINEARISATION_INTERVAL);
}

AcfStatus acf_prepare_stage(AcfSolver *solver, bool first_stage, bool after_failure, AcfError *error) {
  if (first_stage && linearisation_is_due(solver, after_failure)) ACF_TRY(acf_linearise(solver, 0, 0, error));
  if (!solver->correction) return ACF_OK;
  ACF_TRY(acf_correction_fit(solver, solver->rescaled, error));
  solver->rescaled = false;
  if (!solver->settings.iteration.floating_pressure || (!first_stage && !solver->boundaries_use_time))
    return ACF_OK;
  double inflow;
  ACF_TRY(acf_evaluate_residual(solver, solver->levels, 0, error));
  ACF_TRY(acf_net_inflow(solver, &inflow, error));
  ACF_TRY(acf_write_scalars(solver, solver->parameters, PARAMETER_INFLOW, &inflow, 1, error));
  return acf_apply(solver, solver->levels, ACF_TRACES, error);
}
