// How the solution varies in space and in time.
#include <math.h>

#include "runtime/core/solver.h"
#include "runtime/fields/arithmetic.h"
#include "runtime/fields/growth.h"
#include "runtime/fields/moments.h"

static const AcfField *step_start(const AcfSolver *solver) {
  const bool has_one = solver->start && solver->settings.formulation != ACF_STEADY;
  return has_one ? solver->start : solver->space.levels->solution;
}

AcfStatus acf_solver_peaks(AcfSolver *solver, double *peaks, AcfError *error) {
  return acf_measure_peaks(&solver->space, peaks, error);
}

AcfStatus acf_observe_moments(AcfSolver *solver, AcfMoments *moments, AcfError *error) {
  return acf_measure_moments(&solver->space, step_start(solver), solver->clock.mean_pressure, moments, error);
}

AcfStatus acf_observe_modes(AcfSolver *solver, bool of_change, AcfModes *modes, double *place,
                            AcfError *error) {
  AcfSpace *space = &solver->space;
  const AcfField *solution = space->levels->solution;
  ACF_TRY(acf_run(space->levels, ACF_HIGHEST_MODES,
                  ACF_PRODUCT_ARGUMENTS(.x = solution, .z = of_change ? step_start(solver) : solution,
                                        .partials = space->partials, .weight = of_change),
                  error));
  double sums[ACF_MAX_VARIABLES], highest = 0;
  ACF_TRY(acf_gather(space, space->variables, false, sums, error));
  for (int v = ACF_VELOCITY; v < space->variables; v++) highest += sums[v];
  *modes = (AcfModes){sqrt(highest / space->global_points), sqrt(sums[0] / space->global_points)};
  return place ? acf_locate_largest(space, place, error) : ACF_OK;
}
