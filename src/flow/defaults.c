#include "src/flow/defaults.h"

#include <math.h>
#include <stdlib.h>

#include "acflux/solver.h"
#include "src/case/pyfr.h"

AcfStatus read_or_default_real(Case *setup, const char *section, const char *key, IniSign sign,
                               double fallback, double *value, AcfError *error) {
  if (!ini_has(setup->ini, section, key)) {
    if (!isfinite(fallback) || (sign == INI_POSITIVE && fallback <= 0))
      return INI_FAIL(setup->ini, section, key, error,
                      "no default follows from the initial and boundary values; give it");
    // The rounding also hides round-off that depends on the number of ranks.
    char text[32];
    snprintf(text, sizeof text, "%.5g", fallback);
    ACF_TRY(ini_derive(setup->ini, section, key, text, error));
  }
  return ini_real(setup->ini, section, key, sign, value, error);
}

AcfStatus read_or_derive_real(Case *setup, const char *section, const char *key, IniSign sign,
                              double fallback, double *value, AcfError *error) {
  if (setup->scales.is_blind && !ini_has(setup->ini, section, key))
    return INI_FAIL(setup->ini, section, key, error,
                    "give it, or add a [soln-ics] with the scales of the flow to derive it from");
  return read_or_default_real(setup, section, key, sign, fallback, value, error);
}

AcfStatus read_or_derive_choice(Case *setup, const char *section, const char *key, const char *const *names,
                                int fallback, int *value, AcfError *error) {
  if (!ini_has(setup->ini, section, key))
    ACF_TRY(ini_derive(setup->ini, section, key, names[fallback], error));
  ACF_TRY(refuse_pyfr_value(setup->ini, section, key, error));
  return ini_choice(setup->ini, section, key, names, value, error);
}

bool may_be_transitional(const Case *setup) {
  return setup->scales.has_walls && !setup->scales.is_duct && setup->physics.dimensions == 3 &&
         case_reynolds_number(setup) > 1000;
}

static double point_spacing(const Case *setup) {
  return setup->scales.typical_size / (setup->order + 1);
}

double cell_reynolds_number(const Case *setup) {
  return setup->scales.speed * point_spacing(setup) / setup->physics.viscosity;
}

bool is_under_resolved(const Case *setup) {
  return setup->scales.first_speed * point_spacing(setup) > 50 * setup->physics.viscosity;
}

// Its accuracy is then set by the mesh, and neither a wall's transition nor a boundary's echo asks for fast
// sound. In a straight duct only the fluctuations compress the fluid. The first speed decides, so that what
// follows the speed does not jump.
bool is_free_turbulence(const Case *setup) {
  return setup->splits && (!setup->boundary_count || setup->scales.is_duct) &&
         setup->physics.dimensions == 3 && setup->physics.viscosity > 0 && is_under_resolved(setup);
}

double case_at_scales(const Case *setup, const char *formula) {
  const FlowScales *scales = &setup->scales;
  const double viscosity = setup->physics.viscosity;
  const bool has_friction_loss =
      scales->has_walls && scales->is_confined && !setup->settings.iteration.floating_pressure;
  const double friction =
      has_friction_loss * 12 * viscosity * scales->speed * scales->extent / pow(scales->width, 2);
  const struct {
    const char *name;
    double value;
  } names[] = {{"speed", scales->speed},
               {"length", scales->length},
               {"spacing", point_spacing(setup)},
               {"viscosity", viscosity},
               {"p", scales->highest_pressure},
               {"p_low", scales->lowest_pressure},
               {"rho", scales->lowest_density},
               {"drop", fmax(scales->pressure_drop, friction)},
               {"pace", scales->pace},
               {"reach", !setup->boundary_count ? 0
                         : scales->is_confined  ? scales->extent
                                                : scales->length},
               {"transitional", may_be_transitional(setup)},
               {"free_turbulence", is_free_turbulence(setup)}};
  ACF_SCOPED_POOL(scratch);
  AcfError ignored;
  Scope scope = {.outer = &setup->constants};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++)
    if (scope_define(&scratch, &scope, names[i].name, expression_constant(&scratch, names[i].value),
                     &ignored))
      return NAN;
  const Expression *expression;
  return expression_parse(&scratch, formula, &scope, &expression, &ignored)
             ? NAN
             : expression_evaluate(expression, NULL);
}

// Free turbulence needs it only to make up for a viscosity that is too weak. At a wall it also holds the
// fluid.
double default_penalty(const Case *setup) {
  return 0.1 * setup->scales.speed *
         (is_free_turbulence(setup) && !setup->boundary_count ? fmax(0, 1 - 200 / cell_reynolds_number(setup))
                                                              : 1);
}

// Twenty steps to pass the body, and two to pass from one solution point to the next in a mean element. A
// controller cannot judge its first step, which must therefore resolve diffusion too.
double default_implicit_step(const Case *setup) {
  const FlowScales *scales = &setup->scales;
  const AcfSettings *settings = &setup->settings;
  const double spacing = scales->element_size / (setup->order + 1);
  const double diffusion = (settings->adaptive ? 0.2 * spacing * spacing : pow(scales->length, 2) / 100) /
                           fmax(setup->physics.viscosity, scales->diffusivity);
  const double step =
      fmin(fmin(scales->length / 20, spacing / 2) / scales->speed, fmin(diffusion, scales->period / 100));
  const AcfImplicitScheme scheme = settings->implicit_scheme;
  return scheme == ACF_BACKWARD_EULER || scheme == ACF_BDF2 || scheme == ACF_BDF3 ? step / 3 : step;
}

// An error estimate sees neither a pulse that falls between its stages nor an instability that is still
// small, which a long implicit step would damp for ever. Nor does it see the error of the pressure behind an
// oscillating inflow.
double default_longest_step(const Case *setup) {
  const FlowScales *scales = &setup->scales;
  return fmin(fmin(scales->length / 4, scales->element_size) / scales->speed, scales->period / 32);
}

// The controller settles at 0.015 of the tolerance. A paired scheme's estimate is then mostly its stiffest
// modes, which it magnifies some thirty times.
double default_relative_tolerance(const Case *setup) {
  if (setup->settings.scheme != ACF_PAIRED) return 1e-5;
  return is_free_turbulence(setup) ? 1e-2 : 1e-3;
}

// One tolerance serves variables of different units, so it suits the one with the larger numbers: a wave
// that changes the velocity by U changes the pressure by U times its speed.
double default_absolute_tolerance(const Case *setup) {
  return default_relative_tolerance(setup) * setup->scales.lowest_density * setup->scales.speed *
         fmax(1, fmax(setup->scales.speed, case_at_scales(setup, setup->system->wave_speed)));
}

double default_residual_tolerance(const Case *setup) {
  const double acceleration = setup->scales.speed * setup->scales.speed / setup->scales.length;
  if (setup->settings.formulation == ACF_STEADY)
    return (setup->double_precision ? 1e-7 : 1e-3) * acceleration;
  return 1e-3 * acceleration;
}

double stable_step_of(const Case *setup, AcfExplicitScheme scheme) {
  static const double relative_to_rk34[] = {[ACF_EULER] = 0.2, [ACF_TVD_RK3] = 0.9, [ACF_RK4] = 1,
                                            [ACF_RK34] = 1,    [ACF_RK45] = 1.5,    [ACF_DAMPING] = 1.7};
  const AcfPaired *paired = &setup->settings.paired;
  if (scheme != ACF_PAIRED) return relative_to_rk34[scheme] * setup->stable_step;
  return acf_paired_reach(paired->waves, paired->stages) / acf_scheme_reach(ACF_RK34) * setup->stable_step;
}

// A V-cycle. The long waves converge last, so unless a correction at the vertices takes them, it goes down to
// order 0 and that cheap level takes the most steps. Newton's method has its correction between two entries
// of order 1.
int default_cycle(const Case *setup, const AcfPartition *partition, AcfCycleEntry *cycle) {
  const bool newton = acf_uses_newton(&setup->settings);
  const int lowest = setup->order > 0 && (newton || setup->settings.iteration.pressure_correction);
  int length = 0;
  for (int order = setup->order; order >= lowest; order--) {
    const bool whole = acf_smooths_by_elements(partition, &setup->settings, setup->order, order,
                                               setup->physics.primitive_count);
    cycle[length++] = (AcfCycleEntry){order, order == 0 ? 12 : order == 1 || whole ? 2 : 1};
    if (whole && order > 2) order = 2;
  }
  for (int i = length - 1 - !newton; i >= 0; i--) cycle[length++] = cycle[i];
  return length;
}
