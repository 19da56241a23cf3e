#include "runtime/iteration/multigrid.h"

#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"
#include "runtime/core/recording.h"
#include "runtime/preconditioner/correction.h"
#include "runtime/preconditioner/smoother.h"
#include "runtime/residual/stage.h"

// A cycle's key has this bit, and then one for each fractional count that is rounded up this time.
enum { KEY_MEASURED = 1, KEY_FLAGS = 1, KEY_BITS = 64 };

static int forcing_option(const AcfSolver *solver, const AcfLevel *level) {
  if (level != solver->levels || acf_uses_newton(&solver->settings)) return STAGE_FORCED_ALL;
  return solver->settings.formulation == ACF_DUAL ? STAGE_FORCED : 0;
}

static AcfStatus smooth(AcfSolver *solver, AcfLevel *level, int first, bool measured, AcfError *error) {
  const AcfIteration *iteration = &solver->settings.iteration;
  AcfStepOptions options = {.every = forcing_option(solver, level), .first = first};
  if (measured) options.last = STAGE_CHANGE_NORM | (iteration->norm == ACF_NORM_MAX ? STAGE_MAXIMUM : 0);
  if (level->smoother) return acf_smoother_step(solver, level, options.every, first, options.last, error);
  double step = acf_stage_weight(&solver->settings);
  if (iteration->controller == ACF_PSEUDO_FIXED) {
    step *= iteration->step * pow(iteration->step_factor, (double)(level - solver->levels));
  } else if (iteration->controller == ACF_PSEUDO_SPECTRAL) {
    step = iteration->cfl * acf_scheme_reach(iteration->scheme);
    options.every |= STAGE_ELEMENT_STEPS;
  } else {
    options.every |= STAGE_POINT_STEPS | (level == solver->levels ? STAGE_ERROR : 0);
    options.last |= level == solver->levels ? STAGE_ADAPT : 0;
  }
  return acf_runge_kutta_step(solver, level, acf_runge_kutta(iteration->scheme), step, options, false, error);
}

static AcfStatus evaluate_residual(AcfSolver *solver, AcfLevel *level, int first, AcfError *error) {
  const int options = forcing_option(solver, level);
  if (level->smoother && !first) ACF_TRY(acf_relax(solver, level, options, error));
  return acf_evaluate_residual(solver, level, options | first, error);
}

// Launches a kernel that moves values between a level and the next coarser one.
static AcfStatus transfer(AcfSolver *solver, AcfLevel *level, AcfFamilyKernel kernel, AcfError *error) {
  for (int g = 0; g < solver->layout.group_count; g++) {
    const AcfFamily *family = &level->families[g];
    AcfBuffer *const *fine = family->fields, *const *coarse = level[1].families[g].fields;
    AcfArguments own =
        ACF_TRANSFER_ARGUMENTS(.faces = level->faces[level->current], .solution = fine[ACF_SOLUTION],
                               .coarse_solution = coarse[ACF_SOLUTION], .coarse_start = coarse[ACF_START],
                               .residual = fine[ACF_STAGE], .coarse_forcing = coarse[ACF_FORCING]);
    if (kernel == ACF_PROJECT_STEPS)
      own = ACF_PROJECT_STEPS_ARGUMENTS(.steps = fine[ACF_STEPS], .coarse_steps = coarse[ACF_STEPS],
                                        .factor = solver->settings.iteration.step_factor);
    ACF_TRY(acf_launch_family(solver, family, &family->kernels[kernel], own, error));
  }
  return ACF_OK;
}

AcfStatus acf_project(AcfSolver *solver, AcfLevel *level, AcfError *error) {
  ACF_TRY(transfer(solver, level, ACF_PROJECT, error));
  if (solver->settings.iteration.controller == ACF_PSEUDO_LOCAL_PI)
    ACF_TRY(transfer(solver, level, ACF_PROJECT_STEPS, error));
  return acf_apply(solver, level + 1, ACF_TRACES, error);
}

// The coarse forcing starts as the projected residual, and the level's first stage turns it into the forcing
// proper, which saves evaluating the coarse residual apart. `undefined` is that stage's option, until it has
// run.
static AcfStatus descend(AcfSolver *solver, AcfLevel *level, int *undefined, AcfError *error) {
  ACF_TRY(evaluate_residual(solver, level, *undefined, error));
  *undefined = STAGE_DEFINE_FORCING;
  return acf_project(solver, level, error);
}

static AcfStatus correct_at_vertices(AcfSolver *solver, AcfLevel *level, int *undefined, AcfError *error) {
  ACF_TRY(evaluate_residual(solver, level, *undefined, error));
  *undefined = 0;
  ACF_TRY(acf_correction_correct(solver, error));
  const bool lags = acf_uses_newton(&solver->settings) && !level->smoother;
  return lags ? acf_relax(solver, level, STAGE_FORCED_ALL, error) : ACF_OK;
}

static bool is_fractional(const AcfCycleEntry *entry) {
  return entry->steps != floor(entry->steps);
}

// Each entry moves to its level and smooths there. The vertices' correction follows the first entry on its
// level, unless that is the only one. On a later entry the pressure's would amplify what a coarse level
// leaves at an inflow, which is not yet smoothed.
static AcfStatus cycle_sequence(AcfSolver *solver, uint64_t key, AcfError *error) {
  const AcfIteration *iteration = &solver->settings.iteration;
  const AcfCycleEntry alone = {solver->levels->order, 1};
  const AcfCycleEntry *entry = iteration->cycle_length ? iteration->cycle : &alone;
  const AcfCycleEntry *first = entry,
                      *last = entry + (iteration->cycle_length ? iteration->cycle_length - 1 : 0);
  const AcfLevel *corrected = solver->correction ? acf_correction_level(solver) : NULL;
  AcfLevel *level = solver->levels;
  int undefined = 0, bit = KEY_FLAGS;
  if (corrected && first == last) ACF_TRY(correct_at_vertices(solver, level, &undefined, error));
  for (; entry <= last; entry++) {
    if (entry->order < level->order) ACF_TRY(descend(solver, level++, &undefined, error));
    if (entry->order > level->order) {
      ACF_TRY(transfer(solver, --level, ACF_CORRECT, error));
      undefined = 0;
    }
    int steps = (int)entry->steps + (is_fractional(entry) && bit < KEY_BITS && key >> bit++ & 1);
    if (entry == last && steps == 0) steps = 1;  // The measure comes from a step at the solution's order.
    for (; steps > 0; steps--, undefined = 0)
      ACF_TRY(smooth(solver, level, undefined, key & KEY_MEASURED && entry == last && steps == 1, error));
    if (level != corrected || entry == last) continue;
    ACF_TRY(correct_at_vertices(solver, level, &undefined, error));
    corrected = NULL;
  }
  return ACF_OK;
}

AcfStatus acf_run_cycle(AcfSolver *solver, bool measured, AcfError *error) {
  const AcfIteration *iteration = &solver->settings.iteration;
  const double done = (double)solver->clock.iterations;
  uint64_t key = measured ? KEY_MEASURED : 0;
  for (int i = 0, bit = KEY_FLAGS; i < iteration->cycle_length && bit < KEY_BITS; i++) {
    if (!is_fractional(&iteration->cycle[i])) continue;
    const double fraction = fmod(iteration->cycle[i].steps, 1);
    key |= (uint64_t)(floor((done + 1) * fraction) > floor(done * fraction)) << bit++;
  }
  return acf_run_recorded(solver, cycle_sequence, key, error);
}
