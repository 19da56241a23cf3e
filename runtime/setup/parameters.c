#include "runtime/setup/parameters.h"

#include <math.h>
#include <string.h>

#include "runtime/core/buffers.h"
#include "runtime/core/schemes.h"
#include "runtime/elements/spectral_radius.h"
#include "runtime/iteration/pressure.h"

static AcfStatus write_settings(AcfSolver *solver, AcfError *error) {
  const AcfSettings *settings = &solver->settings;
  const AcfController *controller = &settings->controller;
  const int order = acf_runge_kutta(settings->iteration.scheme)->order;
  const double values[PARAMETER_CONSTANTS] = {
      [PARAMETER_ATOL] = controller->atol,
      [PARAMETER_RTOL] = controller->rtol,
      [PARAMETER_ERROR_POWER] = -controller->alpha / order,
      [PARAMETER_HISTORY_POWER] = controller->beta / order,
      [PARAMETER_SAFETY] = controller->safety,
      [PARAMETER_MIN_FACTOR] = controller->min_factor,
      [PARAMETER_MAX_FACTOR] = controller->max_factor,
      [PARAMETER_MIN_STEP] = settings->iteration.step,
      [PARAMETER_MAX_STEP] = settings->iteration.step * settings->iteration.step_multiple,
      [PARAMETER_COARSE_PENALTY] = acf_coarse_penalty(settings)};
  return acf_write_scalars(solver, solver->parameters, PARAMETER_ATOL, values + PARAMETER_ATOL,
                           PARAMETER_CONSTANTS - PARAMETER_ATOL, error);
}

AcfStatus acf_solver_set_constants(AcfSolver *solver, const double *constants, AcfError *error) {
  return acf_write_scalars(solver, solver->parameters, PARAMETER_CONSTANTS, constants,
                           (size_t)solver->settings.constant_count, error);
}

AcfStatus acf_parameters_create(AcfSolver *solver, const double *constants, AcfError *error) {
  const size_t count = PARAMETER_CONSTANTS + (size_t)solver->settings.constant_count;
  ACF_TRY(acf_buffer_create(solver, count * solver->scalar_bytes, NULL, &solver->parameters, error));
  ACF_TRY(write_settings(solver, error));
  return acf_solver_set_constants(solver, constants, error);
}

AcfStatus acf_solver_rescale(AcfSolver *solver, const AcfSettings *settings, AcfError *error) {
  AcfSettings *own = &solver->settings;
  memcpy(own->ldg, settings->ldg, sizeof own->ldg);
  own->controller = settings->controller;
  own->dt_max = settings->dt_max > 0 ? settings->dt_max : INFINITY;
  if (!own->adaptive) own->dt = solver->clock.dt = settings->dt;
  solver->clock.dt = fmin(solver->clock.dt, own->dt_max);
  // Recorded launches hold the old penalty, and the pressure's equation the old speed of sound.
  solver->recordings = NULL;
  acf_pressure_forget(solver);
  ACF_TRY(write_settings(solver, error));
  return acf_solver_set_constants(solver, settings->constants, error);
}

AcfControl *acf_solver_control(AcfSolver *solver) {
  return &solver->control;
}
