// The pseudo-time iteration of the dual and steady formulations, and its multigrid cycle.
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "src/sections/sections.h"

enum { MAX_CYCLE_LENGTH = 1000, MAX_SMOOTHING_STEPS = 10000, RETRIES = 4 };

static AcfStatus read_smoother(Case *setup, AcfError *error) {
  static const char *const controllers[] = {"none", "local-pi", "spectral", NULL};
  Ini *ini = setup->ini;
  AcfIteration *iteration = &setup->settings.iteration;
  int controller = ini_has(ini, TIME_SECTION, "pseudo-dt") ? ACF_PSEUDO_FIXED : ACF_PSEUDO_SPECTRAL;
  ACF_TRY(read_or_derive_choice(setup, TIME_SECTION, "pseudo-controller", controllers, controller,
                                &controller, error));
  ACF_TRY(read_explicit_scheme(setup, "pseudo-scheme", ACF_PAIRED,
                               controller == ACF_PSEUDO_SPECTRAL ? ACF_DAMPING : ACF_RK34, &iteration->scheme,
                               error));
  iteration->controller = (AcfPseudoController)controller;
  iteration->cfl = 1;
  iteration->step_multiple = 3;
  iteration->step = 0.7 * stable_step_of(setup, iteration->scheme);
  if (setup->system->relaxation)
    iteration->step = fmin(iteration->step, 0.8 * case_constant(setup, setup->system->relaxation));
  if (controller == ACF_PSEUDO_SPECTRAL ? !ini_has(ini, TIME_SECTION, "pseudo-cfl")
                                        : setup->settings.adaptive)
    setup->retries = RETRIES;
  if (controller == ACF_PSEUDO_SPECTRAL)
    return ini_real(ini, TIME_SECTION, "pseudo-cfl", INI_POSITIVE, &iteration->cfl, error);
  ACF_TRY(read_or_derive_real(setup, TIME_SECTION, "pseudo-dt", INI_POSITIVE, iteration->step,
                              &iteration->step, error));
  if (controller == ACF_PSEUDO_FIXED) return ACF_OK;
  if (!has_error_estimate(iteration->scheme))
    return INI_FAIL(ini, TIME_SECTION, "pseudo-controller", error,
                    "%s has no error estimate; use pseudo-scheme = rk34 or rk45",
                    explicit_scheme_names[iteration->scheme]);
  ACF_TRY(ini_real(ini, TIME_SECTION, "pseudo-dt-max-mult", INI_POSITIVE, &iteration->step_multiple, error));
  if (iteration->step_multiple < 1)
    return INI_FAIL(ini, TIME_SECTION, "pseudo-dt-max-mult", error, "it must be at least 1");
  setup->settings.controller = (AcfController){.atol = default_absolute_tolerance(setup) / 10,
                                               .rtol = setup->settings.controller.rtol,
                                               .alpha = 0.7,
                                               .beta = 0.4,
                                               .safety = 0.8,
                                               .min_factor = 0.98,
                                               .max_factor = 1.01};
  return read_controller(setup, error);
}

static AcfStatus read_counts(Case *setup, AcfError *error) {
  Ini *ini = setup->ini;
  AcfIteration *iteration = &setup->settings.iteration;
  iteration->min_iterations = 1;
  ACF_TRY(ini_integer(ini, TIME_SECTION, "pseudo-niters-min", 0, INT_MAX, &iteration->min_iterations, error));
  if (!ini_has(ini, TIME_SECTION, "pseudo-niters-max")) {
    const int usual = acf_uses_newton(&setup->settings)           ? 1000
                      : setup->settings.formulation == ACF_STEADY ? 100000
                      : setup->settings.adaptive                  ? 200
                                                                  : 100;
    const char *text = acf_pool_format(&setup->pool, "%d",
                                       usual > iteration->min_iterations ? usual : iteration->min_iterations);
    ACF_TRY(ini_derive(ini, TIME_SECTION, "pseudo-niters-max", text, error));
  }
  ACF_TRY(ini_integer(ini, TIME_SECTION, "pseudo-niters-max", 1, INT_MAX, &iteration->max_iterations, error));
  if (iteration->max_iterations < iteration->min_iterations)
    return INI_FAIL(ini, TIME_SECTION, "pseudo-niters-max", error, "it is below pseudo-niters-min = %d",
                    iteration->min_iterations);
  return ACF_OK;
}

// The residuals of pressure and of stored gradients have other units than that of a velocity, so a
// derived tolerance differs among them.
static AcfStatus derive_tolerances(Case *setup, AcfError *error) {
  const FlowScales *scales = &setup->scales;
  double tolerance, unused;
  ACF_TRY(read_or_derive_real(setup, TIME_SECTION, "pseudo-resid-tol", INI_POSITIVE,
                              default_residual_tolerance(setup), &tolerance, error));
  ACF_TRY(read_or_derive_real(setup, TIME_SECTION, "pseudo-resid-tol-p", INI_NON_NEGATIVE,
                              tolerance * sqrt(case_constant(setup, "ac-zeta")), &unused, error));
  if (setup->physics.variable_count == setup->physics.primitive_count) return ACF_OK;
  return read_or_derive_real(setup, TIME_SECTION, "pseudo-resid-tol-grad", INI_NON_NEGATIVE,
                             tolerance * (setup->order + 1) / scales->element_size, &unused, error);
}

// What the iteration leaves in the velocity must stay below a step's own error, and must not add up over many
// short steps. What it leaves in the pressure does not add up.
static AcfStatus derive_error_tolerances(Case *setup, AcfError *error) {
  const AcfSettings *settings = &setup->settings;
  const double least = setup->double_precision ? 0 : 1e-5;
  double velocity = setup->double_precision ? 1e-6 : 1e-3, pressure = velocity, unused;
  if (settings->formulation == ACF_DUAL) {
    const double passage = settings->dt * setup->scales.speed / setup->scales.length;
    velocity = fmax(least, settings->adaptive ? 0.4 * settings->controller.rtol : fmin(2e-5, 2e-3 * passage));
    // Where viscosity rules an element, the pressure has modes too slow for the estimate to see.
    const double margin = 1 + 9 / (1 + cell_reynolds_number(setup));
    pressure = fmax(100 * least, (settings->adaptive ? 5 * settings->controller.rtol : 1e-3) / margin);
  }
  ACF_TRY(
      read_or_default_real(setup, TIME_SECTION, "pseudo-resid-tol", INI_POSITIVE, velocity, &unused, error));
  return read_or_default_real(setup, TIME_SECTION, "pseudo-resid-tol-p", INI_POSITIVE, pressure, &unused,
                              error);
}

static AcfStatus read_tolerances(Case *setup, AcfError *error) {
  Ini *ini = setup->ini;
  const Physics *physics = &setup->physics;
  AcfIteration *iteration = &setup->settings.iteration;
  int norm = ACF_NORM_RMS, named = 0;
  char keys[ACF_MAX_VARIABLES][64];
  for (int i = 0; i < physics->variable_count; i++) {
    const bool gradient = physics->variables[i]->op == OP_GRADIENT;
    snprintf(keys[i], sizeof keys[i], "pseudo-resid-tol-%s", gradient ? "grad" : physics->variable_names[i]);
    named += ini_has(ini, TIME_SECTION, keys[i]);
  }
  const bool names_all = ini_has(ini, TIME_SECTION, "pseudo-resid-tol");
  if (!named && !names_all && !ini_has(ini, TIME_SECTION, "pseudo-resid-norm"))
    ACF_TRY(ini_derive(ini, TIME_SECTION, "pseudo-resid-norm", "error", error));
  ACF_TRY(ini_choice(ini, TIME_SECTION, "pseudo-resid-norm",
                     (const char *const[]){"l2", "uniform", "error", NULL}, &norm, error));
  iteration->norm = (AcfNorm)norm;
  if (named < physics->variable_count && !names_all)
    ACF_TRY(norm == ACF_NORM_ERROR ? derive_error_tolerances(setup, error) : derive_tolerances(setup, error));
  for (int i = 0; i < physics->variable_count; i++) {
    ACF_TRY(
        ini_real(ini, TIME_SECTION, "pseudo-resid-tol", INI_NON_NEGATIVE, &iteration->tolerances[i], error));
    ACF_TRY(ini_real(ini, TIME_SECTION, keys[i], INI_NON_NEGATIVE, &iteration->tolerances[i], error));
  }
  return ACF_OK;
}

static AcfStatus derive_cycle(Case *setup, const Mesh *mesh, AcfError *error) {
  AcfCycleEntry cycle[2 * ACF_MAX_ORDER + 2];
  const int length = default_cycle(setup, &mesh->partition, cycle);
  const char *text = "";
  for (int i = 0; i < length && text; i++)
    text = acf_pool_format(&setup->pool, "%s%s(%d, %g)%s", text, i ? ", " : "[", cycle[i].order,
                           cycle[i].steps, i + 1 < length ? "" : "]");
  ACF_TRY(ini_derive(setup->ini, MULTIGRID_SECTION, "cycle", text, error));
  // Coarse levels only speed the iteration, so they need not pay for anti-aliasing.
  for (int i = 0; i < length && ini_has(setup->ini, "solver", "anti-alias"); i++) {
    if (cycle[i].order == setup->order) continue;
    char section[32];
    snprintf(section, sizeof section, "solver-mg-p%d", cycle[i].order);
    if (!ini_has(setup->ini, section, "anti-alias"))
      ACF_TRY(ini_derive(setup->ini, section, "anti-alias", "none", error));
  }
  if (setup->settings.iteration.controller == ACF_PSEUDO_SPECTRAL) return ACF_OK;
  double unused;
  return read_or_default_real(setup, MULTIGRID_SECTION, "pseudo-dt-fact", INI_POSITIVE, 1.4, &unused, error);
}

bool cycle_has_order(const Case *setup, int order) {
  const AcfIteration *iteration = &setup->settings.iteration;
  bool found = order == setup->order;
  for (int i = 0; i < iteration->cycle_length; i++) found |= iteration->cycle[i].order == order;
  return found;
}

// An implicit smoother may pass over orders, but not over a level of the cycle.
static AcfStatus check_moves(Case *setup, AcfError *error) {
  const AcfIteration *iteration = &setup->settings.iteration;
  for (int i = 1; i < iteration->cycle_length; i++) {
    const int from = iteration->cycle[i - 1].order, to = iteration->cycle[i].order;
    for (int order = (from < to ? from : to) + 1; order < from || order < to; order++)
      if (!iteration->implicit || cycle_has_order(setup, order))
        return INI_FAIL(setup->ini, MULTIGRID_SECTION, "cycle", error,
                        "item %d has order %d, which passes over order %d; orders change by one at a time",
                        i + 1, to, order);
  }
  return ACF_OK;
}

static AcfStatus parse_cycle(Case *setup, AcfError *error) {
  Ini *ini = setup->ini;
  const double *rows;
  int length;
  ACF_TRY(ini_rows(ini, MULTIGRID_SECTION, "cycle", 2, &length, &rows, error));
  if (length > MAX_CYCLE_LENGTH)
    return INI_FAIL(ini, MULTIGRID_SECTION, "cycle", error, "it is over the limit of %d entries",
                    MAX_CYCLE_LENGTH);
  AcfCycleEntry *cycle;
  ACF_NEW(&setup->pool, cycle, length, error);
  double finest_steps = 0;
  for (int i = 0; i < length; i++, rows += 2) {
    const double order = rows[0], steps = rows[1];
    if ((i == 0 || i == length - 1) && order != setup->order)
      return INI_FAIL(ini, MULTIGRID_SECTION, "cycle", error,
                      "it must start and end at the solution order, %d", setup->order);
    if (order != floor(order) || order < 0 || order > setup->order)
      return INI_FAIL(ini, MULTIGRID_SECTION, "cycle", error, "item %d has order %g; orders run from 0 to %d",
                      i + 1, order, setup->order);
    if (steps < 0 || steps > MAX_SMOOTHING_STEPS)
      return INI_FAIL(ini, MULTIGRID_SECTION, "cycle", error, "item %d has %g steps; give 0 to %d", i + 1,
                      steps, MAX_SMOOTHING_STEPS);
    cycle[i] = (AcfCycleEntry){(int)order, steps};
    if (order == setup->order) finest_steps += steps;
  }
  if (finest_steps == 0)
    return INI_FAIL(ini, MULTIGRID_SECTION, "cycle", error, "it takes no step at the solution order");
  setup->settings.iteration.cycle = cycle;
  setup->settings.iteration.cycle_length = length;
  return check_moves(setup, error);
}

static AcfStatus read_cycle(Case *setup, const Mesh *mesh, bool wanted, AcfError *error) {
  Ini *ini = setup->ini;
  AcfIteration *iteration = &setup->settings.iteration;
  iteration->step_factor = 1;
  if (wanted && !ini_has(ini, MULTIGRID_SECTION, "cycle")) ACF_TRY(derive_cycle(setup, mesh, error));
  const char *text = "none";
  ACF_TRY(ini_string(ini, MULTIGRID_SECTION, "cycle", &text, error));
  if (!strcasecmp(text, "none")) return ACF_OK;
  if (iteration->controller != ACF_PSEUDO_SPECTRAL)
    ACF_TRY(ini_real(ini, MULTIGRID_SECTION, "pseudo-dt-fact", INI_POSITIVE, &iteration->step_factor, error));
  return parse_cycle(setup, error);
}

static AcfStatus read_pressure_correction(Case *setup, bool by_default, AcfError *error) {
  Ini *ini = setup->ini;
  AcfIteration *iteration = &setup->settings.iteration;
  if (by_default && !ini_has(ini, TIME_SECTION, "pressure-correction"))
    ACF_TRY(ini_derive(ini, TIME_SECTION, "pressure-correction", "true", error));
  ACF_TRY(ini_bool(ini, TIME_SECTION, "pressure-correction", &iteration->pressure_correction, error));
  if (!iteration->pressure_correction) return ACF_OK;
  ACF_TRY(ini_real(ini, TIME_SECTION, "pressure-correction-tol", INI_POSITIVE,
                   &iteration->correction_tolerance, error));
  if (iteration->correction_tolerance < 1) return ACF_OK;
  return INI_FAIL(ini, TIME_SECTION, "pressure-correction-tol", error, "it must be below 1");
}

static AcfStatus read_implicit(Case *setup, bool by_default, AcfError *error) {
  Ini *ini = setup->ini;
  AcfIteration *iteration = &setup->settings.iteration;
  if (by_default && setup->order > 0 && !ini_has(ini, TIME_SECTION, "pseudo-implicit"))
    ACF_TRY(ini_derive(ini, TIME_SECTION, "pseudo-implicit", "true", error));
  ACF_TRY(ini_bool(ini, TIME_SECTION, "pseudo-implicit", &iteration->implicit, error));
  const bool fits = iteration->controller == ACF_PSEUDO_SPECTRAL && iteration->scheme == ACF_DAMPING;
  if (!iteration->implicit || (fits && setup->order > 0)) return ACF_OK;
  return INI_FAIL(
      ini, TIME_SECTION, "pseudo-implicit", error,
      "it needs pseudo-controller = spectral, pseudo-scheme = damping and an order above 0; set it to false");
}

static AcfStatus read_pseudo_time(Case *setup, const Mesh *mesh, AcfError *error) {
  Ini *ini = setup->ini;
  const bool names_step = ini_has(ini, TIME_SECTION, "pseudo-dt");
  const bool names_method = names_step || ini_has(ini, TIME_SECTION, "pseudo-scheme") ||
                            ini_has(ini, TIME_SECTION, "pseudo-controller") ||
                            ini_has(ini, MULTIGRID_SECTION, "cycle");
  ACF_TRY(read_smoother(setup, error));
  ACF_TRY(read_implicit(setup, !names_method, error));
  if (!names_method && !ini_has(ini, TIME_SECTION, "pseudo-accelerate"))
    ACF_TRY(ini_derive(ini, TIME_SECTION, "pseudo-accelerate", "true", error));
  ACF_TRY(ini_bool(ini, TIME_SECTION, "pseudo-accelerate", &setup->settings.iteration.accelerate, error));
  if (setup->settings.formulation == ACF_DUAL) ACF_TRY(read_pressure_correction(setup, !names_method, error));
  ACF_TRY(read_counts(setup, error));
  ACF_TRY(read_tolerances(setup, error));
  return read_cycle(setup, mesh, !names_step || ini_has_section(ini, MULTIGRID_SECTION), error);
}

AcfStatus read_iteration(Case *setup, const Mesh *mesh, AcfError *error) {
  static const char *const keys[] = {"pseudo-scheme",
                                     "pseudo-controller",
                                     "pseudo-dt",
                                     "pseudo-dt-max-mult",
                                     "pseudo-cfl",
                                     "pseudo-accelerate",
                                     "pseudo-implicit",
                                     "pressure-correction",
                                     "pressure-correction-tol",
                                     "pseudo-niters-min",
                                     "pseudo-niters-max",
                                     "pseudo-resid-norm",
                                     "pseudo-resid-tol",
                                     "pseudo-resid-tol-p",
                                     "pseudo-resid-tol-u",
                                     "pseudo-resid-tol-v",
                                     "pseudo-resid-tol-w",
                                     "pseudo-resid-tol-grad",
                                     NULL};
  const bool iterates = setup->settings.formulation != ACF_EXPLICIT;
  if (iterates) ACF_TRY(read_pseudo_time(setup, mesh, error));
  const char *reason =
      iterates ? "this iteration does not read them" : "formulation = std has no pseudo-time";
  for (const char *const *key = keys; *key; key++) ini_ignore(setup->ini, TIME_SECTION, *key, reason);
  for (const char *const *key = controller_keys; *key; key++)
    ini_ignore(setup->ini, TIME_SECTION, *key, "no controller reads them");
  ini_ignore(setup->ini, MULTIGRID_SECTION, "cycle", reason);
  ini_ignore(setup->ini, MULTIGRID_SECTION, "pseudo-dt-fact", reason);
  return ACF_OK;
}
