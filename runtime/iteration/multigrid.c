#include "runtime/iteration/multigrid.h"

#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"
#include "runtime/iteration/pressure.h"
#include "runtime/residual/stage.h"

// A cycle's key has these bits, and then one for each fractional count that is rounded up this time. The
// pressure correction works on the host, so it cuts a cycle in two: the first entry's steps, and the rest.
// Later it would amplify what a coarse level leaves at an inflow, which is not yet smoothed.
enum { KEY_MEASURED = 1, KEY_HEAD = 2, KEY_TAIL = 4, KEY_FLAGS = 3, KEY_BITS = 64 };

static int forcing_option(const AcfSolver *solver, const AcfLevel *level) {
  if (level != solver->levels) return STAGE_FORCED_ALL;
  return solver->settings.formulation == ACF_DUAL ? STAGE_FORCED : 0;
}

static AcfStatus smooth(AcfSolver *solver, AcfLevel *level, int first, bool measured, AcfError *error) {
  const AcfIteration *iteration = &solver->settings.iteration;
  AcfStepOptions options = {.every = forcing_option(solver, level), .first = first};
  if (measured) options.last = STAGE_CHANGE_NORM | (iteration->norm == ACF_NORM_MAX ? STAGE_MAXIMUM : 0);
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
  return acf_runge_kutta_step(solver, level, iteration->scheme, step, options, false, error);
}

static AcfStatus evaluate_residual(AcfSolver *solver, AcfLevel *level, int first, AcfError *error) {
  const AcfStage stage = {.option = STAGE_FIRST | STAGE_RESIDUAL | forcing_option(solver, level) | first};
  return acf_run_stage(solver, level, &stage, error);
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

// The coarse forcing starts as the projected residual, and the level's first stage turns it into the forcing
// proper, which saves evaluating the coarse residual apart. `undefined` is that stage's option, until it has
// run.
static AcfStatus descend(AcfSolver *solver, AcfLevel *level, int *undefined, AcfError *error) {
  ACF_TRY(evaluate_residual(solver, level, *undefined, error));
  ACF_TRY(transfer(solver, level, ACF_PROJECT, error));
  if (solver->settings.iteration.controller == ACF_PSEUDO_LOCAL_PI)
    ACF_TRY(transfer(solver, level, ACF_PROJECT_STEPS, error));
  *undefined = STAGE_DEFINE_FORCING;
  return acf_apply(solver, level + 1, ACF_TRACES, error);
}

static bool is_fractional(const AcfCycleEntry *entry) {
  return entry->steps != floor(entry->steps);
}

// Each entry from `first` to before `end` moves to its level and smooths there.
static AcfStatus run_entries(AcfSolver *solver, uint64_t key, int first, int end, AcfError *error) {
  const AcfIteration *iteration = &solver->settings.iteration;
  int undefined = 0, bit = KEY_FLAGS + (first > 0 && is_fractional(iteration->cycle));
  for (int i = first; i < end; i++) {
    const AcfCycleEntry *entry = &iteration->cycle[i];
    AcfLevel *level = &solver->levels[solver->levels[0].order - entry->order];
    if (i > 0 && entry->order < entry[-1].order) ACF_TRY(descend(solver, level - 1, &undefined, error));
    if (i > 0 && entry->order > entry[-1].order) {
      ACF_TRY(transfer(solver, level, ACF_CORRECT, error));
      undefined = 0;
    }
    const bool last = i + 1 == iteration->cycle_length;
    int steps = (int)entry->steps + (is_fractional(entry) && bit < KEY_BITS && key >> bit++ & 1);
    if (last && steps == 0) steps = 1;  // The measure comes from a step at the solution's order.
    for (; steps > 0; steps--, undefined = 0)
      ACF_TRY(smooth(solver, level, undefined, key & KEY_MEASURED && last && steps == 1, error));
  }
  return ACF_OK;
}

static AcfStatus cycle_sequence(AcfSolver *solver, uint64_t key, AcfError *error) {
  const int length = solver->settings.iteration.cycle_length, cut = length > 1;
  ACF_TRY(run_entries(solver, key, key & KEY_HEAD ? 0 : cut, key & KEY_TAIL ? length : cut, error));
  if (!(key & KEY_TAIL)) return evaluate_residual(solver, solver->levels, 0, error);
  return length ? ACF_OK : smooth(solver, solver->levels, 0, key & KEY_MEASURED, error);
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
  if (!solver->pressure) return acf_run_recorded(solver, cycle_sequence, key | KEY_HEAD | KEY_TAIL, error);
  ACF_TRY(acf_run_recorded(solver, cycle_sequence, key | KEY_HEAD, error));
  ACF_TRY(acf_pressure_correct(solver, error));
  return acf_run_recorded(solver, cycle_sequence, key | KEY_TAIL, error);
}
