// The rule of each derived setting. A number has the units of its setting, so that a case in other units is
// the same run.
//
// Writing a derived value into a case must change nothing. So a rule may compare any key's value, but may ask
// whether a key is held only if that key adapts, or is never derived: those are never written out as a
// number.
#include <math.h>
#include <string.h>
#include <strings.h>

#include "planning.h"
#include "src/settings/settings.h"

#define EXPLICIT_SYSTEM "edac-navier-stokes"
#define IMPLICIT_SYSTEM "ac-navier-stokes"

// "auto" for a key that the case leaves out. Its reader reports any fault in it later.
static const char *value_of(const Case *setup, const char *section, const char *key) {
  const char *value = "auto";
  AcfError later;
  if (ini_is_given(setup->ini, section, key)) (void)ini_peek(setup->ini, section, key, &value, &later);
  return value;
}

static bool has_value(const Case *setup, const char *section, const char *key, const char *value) {
  return !strcasecmp(value_of(setup, section, key), value);
}

static bool is_held(const Case *setup, const char *section, const char *key) {
  return !has_value(setup, section, key, "auto");
}

static const char *truth(bool value) {
  return value ? "true" : "false";
}

static bool is_explicit(const Case *setup) {
  return setup->settings.formulation == ACF_EXPLICIT;
}

static bool is_steady(const Case *setup) {
  return setup->settings.formulation == ACF_STEADY;
}

static bool is_spectral(const Case *setup) {
  return setup->settings.iteration.controller == ACF_PSEUDO_SPECTRAL;
}

// The equations and their form

// sections/system.c tries each method.
static const char *system_name(Case *setup) {
  const bool std = has_value(setup, TIME_SECTION, "formulation", "std");
  return std || setup->method == METHOD_EDAC ? EXPLICIT_SYSTEM : IMPLICIT_SYSTEM;
}

static const char *formulation(Case *setup) {
  return setup->method == METHOD_SEMI_IMPLICIT ? "semi-implicit" : "dual";
}

static bool has_gauss_points(const Case *setup) {
  return has_value(setup, "solver-elements-hex", "soln-pts", "gauss-legendre") ||
         has_value(setup, "solver-interfaces-quad", "flux-pts", "gauss-legendre");
}

static bool aliases_strongly(const Case *setup) {
  return !is_steady(setup) && setup->order >= 4 && !has_gauss_points(setup) &&
         setup->mesh->partition.elements[ACF_HEX].global_count == setup->mesh->element_count;
}

static const char *form(Case *setup) {
  const System *system = setup->system;
  bool needed = false;
  for (const RiemannSolver *flux = system->riemann_solvers; flux->name; flux++)
    needed |= flux->gentle && has_value(setup, INTERFACES_SECTION, "riemann-solver", flux->name);
  const bool anti_aliased =
      is_held(setup, "solver", "anti-alias") && !has_value(setup, "solver", "anti-alias", "none");
  return system->splits && !anti_aliased && !case_lacks_split_form(setup) &&
                 (needed || aliases_strongly(setup))
             ? "split"
             : "divergence";
}

static bool is_fed_by_pressure(const Case *setup) {
  bool has_opening = false, has_stream = false;
  for (const Boundary *own = setup->boundaries; own < setup->boundaries + setup->boundary_count; own++) {
    has_opening |= own->type->resists_backflow && !setup->pyfr_boundaries;
    has_stream |= own->type->role == BOUNDARY_INFLOW || own->type->absorbs_sound;
  }
  return has_opening && !has_stream;
}

static const char *anti_alias(Case *setup) {
  if (!setup->splits && !mesh_has_only_boxes(setup->mesh) && is_fed_by_pressure(setup) &&
      cell_reynolds_number(setup) > 1)
    return "flux, surf-flux";
  const bool has_no_split_form = aliases_strongly(setup) && (!setup->system->splits || *setup->frame);
  return !setup->splits && (has_no_split_form || setup->lessons.anti_aliasing) ? "flux" : "none";
}

static const char *riemann_solver(Case *setup) {
  const System *system = setup->system;
  const bool gentle = setup->splits && is_explicit(setup) && mesh_has_only_boxes(setup->mesh) &&
                      models_find(system->riemann_solver_names, system->split_riemann_solver) >= 0;
  if (gentle) return system->split_riemann_solver;
  const bool upwind =
      acf_is_semi_implicit(&setup->settings) && models_find(system->riemann_solver_names, "upwind") >= 0;
  return upwind ? "upwind" : system->default_riemann_solver;
}

static double penalty(const Case *setup) {
  const bool is_free = setup->levels->riemann_solver->gentle && !setup->boundary_count;
  return 0.1 * setup->scales.speed * (is_free ? fmax(0, 1 - 200 / cell_reynolds_number(setup)) : 1);
}

// Time steps

static bool has_fixed_dual_step(const Case *setup) {
  return is_held(setup, TIME_SECTION, "dt") ? !has_value(setup, TIME_SECTION, "controller", "pi")
                                            : has_value(setup, TIME_SECTION, "controller", "none");
}

static const char *scheme(Case *setup) {
  if (is_explicit(setup)) return setup->levels->riemann_solver->continuous ? "paired" : "rk34";
  return has_fixed_dual_step(setup) ? "sdirk33" : "esdirk34";
}

static const char *controller(Case *setup) {
  const bool adapts =
      is_explicit(setup) ? acf_scheme_has_estimate(setup->settings.scheme) : !has_fixed_dual_step(setup);
  return adapts ? "pi" : "none";
}

// Kernels take up to the fourth power of a length, and of a speed over it.
static bool is_moderate(double size) {
  return size > 1e-4 && size < 1e4;
}

// No pressure, scalar, position or time is so far from zero that it loses over three digits of its variation.
static bool fits_single_precision(const Case *setup) {
  const FlowScales *scales = &setup->scales;
  const double latest = fmax(fabs(setup->settings.start_time), fabs(setup->end_time));
  bool fits = is_moderate(scales->speed) && is_moderate(scales->typical_size) &&
              case_pressure_level(setup) < 100 * scales->lowest_density * pow(scales->speed, 2) &&
              latest * scales->speed < 1e3 * scales->length;
  for (int j = 0; j < setup->physics.dimensions; j++)
    fits &= fmax(-setup->mesh->lower[j], setup->mesh->upper[j]) < 100 * scales->length;
  for (int s = 0; s < setup->scalar_count; s++)
    fits &= is_moderate(scales->scalars[s].spread) && scalar_offset(&scales->scalars[s]) < 10;
  return fits;
}

static const char *precision(Case *setup) {
  const bool pays = is_explicit(setup) && setup->settings.adaptive && setup->physics.dimensions == 3 &&
                    mesh_point_count(setup->mesh, setup->order) >= 100000;
  const bool suffices = !setup->lessons.double_precision && setup->accuracy >= 1e-3 &&
                        !is_held(setup, TIME_SECTION, "atol") && !is_held(setup, TIME_SECTION, "rtol");
  return pays && suffices && fits_single_precision(setup) ? "single" : "double";
}

static const char *stages(Case *setup) {
  return acf_pool_format(&setup->pool, "%d", setup->cheapest_paired.stages);
}

static const char *least_stages(Case *setup) {
  const AcfPaired cheapest = setup->cheapest_paired;
  return acf_pool_format(&setup->pool, "%d",
                         setup->settings.paired.stages == cheapest.stages ? cheapest.least_stages : 3);
}

// Steps need not be much more accurate than the mesh is.
static double step_accuracy(const Case *setup) {
  return fmin(fmax(setup->accuracy, setup->measures.lasting_mesh / 2), 10 * setup->accuracy);
}

// What a step may add to an error for each radian by which it turns the flow. The sum then never exceeds that
// share of the accuracy, and a short run pays for no long one.
static double error_per_radian(const Case *setup, double share) {
  return share * step_accuracy(setup) /
         (fmax(setup->measures.turns, 10) * (0.7 + log(remembered_turns(setup) / 10) / 1.5));
}

static double longest_turn(const Case *setup, AcfWaveErrors law, double share) {
  return pow(error_per_radian(setup, share) / law.error, 1.0 / law.order);
}

static double longest_step(const Case *setup) {
  const FlowScales *scales = &setup->scales;
  if (is_explicit(setup))
    return longest_turn(setup, acf_explicit_wave_errors(&setup->settings), 0.5) / flow_frequency(setup);
  return fmin(scales->length / 4, scales->element_size) / scales->speed;
}

static double first_step(const Case *setup) {
  const FlowScales *scales = &setup->scales;
  const AcfSettings *settings = &setup->settings;
  if (is_explicit(setup)) return fmin(0.7 * stable_step_of(setup, settings->scheme), settings->dt_max);
  const double spacing = scales->element_size / (setup->order + 1);
  const double diffusion = (settings->adaptive ? 0.2 * spacing * spacing : pow(scales->length, 2) / 100) /
                           fmax(setup->physics.viscosity, scales->diffusivity);
  double step = fmin(fmin(scales->length / 20, spacing / 2) / scales->speed, diffusion);
  if (!settings->adaptive) step = fmin(step, scales->period / 100);
  // A first step always stands, so it must resolve a reaction unless it is long enough to skip it.
  if (settings->adaptive && scales->reaction * step * setup->accuracy < 3)
    step = fmin(step, 0.5 / scales->reaction);
  return fmin(acf_wave_errors(settings->implicit_scheme).estimate_power < 3 ? step / 3 : step,
              settings->dt_max);
}

// The controller settles at 0.015 of the tolerance. A paired scheme's estimate is then mostly its stiffest
// modes, which it magnifies some thirty times.
double explicit_tolerance(const Case *setup) {
  return setup->accuracy * (setup->settings.scheme == ACF_PAIRED ? 0.3 : 1e-3);
}

// The part of its speed by which the flow changes in the time L/U.
static double faintness(const Case *setup) {
  const FlowScales *scales = &setup->scales;
  if (!setup->measures.next_step) return 1;
  const double change =
      setup->measures.rate * scales->length / (scales->lowest_density * pow(scales->speed, 2));
  return fmin(1, fmax(change, setup->double_precision ? ACF_FAINTEST : 1e-2));
}

static double relative_tolerance(const Case *setup) {
  if (is_explicit(setup)) return is_held(setup, TIME_SECTION, "atol") ? explicit_tolerance(setup) : 0;
  const AcfWaveErrors law = acf_wave_errors(setup->settings.implicit_scheme);
  // The controller settles at half of its tolerance.
  const double turn = longest_turn(setup, law, 1.2);
  return law.estimate * pow(turn, law.estimate_power);
}

// One tolerance serves variables of different units, so it suits the one with the larger numbers: a wave
// that changes the velocity by U changes the pressure by U times its speed.
static double absolute_tolerance(const Case *setup) {
  const bool marches = acf_is_semi_implicit(&setup->settings);
  // Semi-implicit steps raise that speed at times, and the noise must not rise with it.
  const double sound = marches ? 4 * setup->scales.speed : setup->waves.speed;
  const double scale = setup->scales.lowest_density * setup->scales.speed * fmax(1, sound);
  if (!is_explicit(setup)) return scale * 1e-6;
  // Their steps are so long that the flow's own finest modes fill the estimate. This much leaves a noise of
  // under a hundredth of the mesh's error.
  const double unresolved = marches * fmin(7 * fdim(setup->measures.lasting_mesh, setup->accuracy / 5), 0.1);
  // Their noise is mostly pressure, which may vary far less than the speed suggests.
  const double spread = 10 * setup->measures.pressure_spread / pow(setup->scales.speed, 2);
  const double faint = faintness(setup);
  const double share = marches && setup->measures.next_step ? fmin(faint, fmax(spread, 0.03 * faint)) : faint;
  return scale * fmax(explicit_tolerance(setup) * share, unresolved);
}

// The iteration

static const char *pseudo_controller(Case *setup) {
  return is_held(setup, TIME_SECTION, "pseudo-dt") ? "none" : "spectral";
}

static const char *pseudo_scheme(Case *setup) {
  return is_spectral(setup) ? "damping" : "rk34";
}

static double pseudo_step(const Case *setup) {
  const double step = 0.7 * stable_step_of(setup, setup->settings.iteration.scheme);
  return setup->system->relaxation ? fmin(step, 0.8 * case_constant(setup, setup->system->relaxation)) : step;
}

static const char *pseudo_implicit(Case *setup) {
  return truth(is_spectral(setup) && setup->settings.iteration.scheme == ACF_DAMPING);
}

static const char *if_spectral(Case *setup) {
  return truth(is_spectral(setup));
}

static const char *most_iterations(Case *setup) {
  const int least = setup->settings.iteration.min_iterations;
  const int usual = acf_uses_newton(&setup->settings) ? 1000
                    : is_steady(setup)                ? 100000
                    : setup->settings.adaptive        ? 200
                                                      : 100;
  return acf_pool_format(&setup->pool, "%d", usual > least ? usual : least);
}

static const char *norm(Case *setup) {
  bool held = is_held(setup, TIME_SECTION, "pseudo-resid-tol");
  for (int v = 0; v < setup->physics.variable_count; v++)
    held |= is_held(setup, TIME_SECTION, case_tolerance_key(setup, v).text);
  return held ? "l2" : "error";
}

static double tolerance(const Case *setup) {
  const AcfSettings *settings = &setup->settings;
  const double steady =
      setup->double_precision ? (case_carries_turbulence(setup) ? 1e-2 : 1e-4) * setup->accuracy : 1e-3;
  if (settings->iteration.norm != ACF_NORM_ERROR)
    return (is_steady(setup) && setup->double_precision ? 1e-5 : 0.1) * setup->accuracy *
           pow(setup->scales.speed, 2) / setup->scales.length;
  if (is_steady(setup)) return steady;
  const double turn = setup->measures.turn > 0 ? setup->measures.turn : 0.2;
  const double own = error_per_radian(setup, 2) * turn;
  return fmax(settings->adaptive ? fmin(own, settings->controller.rtol) : own,
              setup->double_precision ? 0 : 1e-5);
}

static double pressure_tolerance(const Case *setup) {
  const AcfSettings *settings = &setup->settings;
  if (settings->iteration.norm != ACF_NORM_ERROR)
    return tolerance(setup) * sqrt(case_constant(setup, "ac-zeta"));
  if (is_steady(setup)) return tolerance(setup);
  double own = 0.1 * setup->accuracy;
  if (settings->adaptive && !setting_is_auto(setup, SETTING_RTOL))
    own = fmin(own, 5 * settings->controller.rtol);
  // Where viscosity rules an element, the pressure has modes too slow for the estimate to see.
  return fmax(own / (1 + 9 / (1 + cell_reynolds_number(setup))), setup->double_precision ? 0 : 1e-3);
}

static double gradient_tolerance(const Case *setup) {
  const bool relative = setup->settings.iteration.norm == ACF_NORM_ERROR;
  return tolerance(setup) * (relative ? 1 : (setup->order + 1) / setup->scales.element_size);
}

// The long waves converge last, so unless a correction at the vertices takes them, the cycle goes down to
// order 0 and that cheap level takes the most steps. Newton's method has its correction between two entries
// of order 1.
static const char *cycle(Case *setup) {
  const AcfSettings *settings = &setup->settings;
  if (!is_spectral(setup) && !ini_has_section(setup->ini, MULTIGRID_SECTION)) return "none";
  const bool newton = acf_uses_newton(settings);
  AcfCycleEntry entries[2 * ACF_MAX_ORDER + 2];
  int length = 0;
  for (int level = setup->order; level >= (newton || settings->iteration.pressure_correction); level--) {
    const bool whole = acf_smooths_by_elements(&setup->mesh->partition, settings, setup->order, level,
                                               setup->physics.primitive_count);
    entries[length++] = (AcfCycleEntry){level, level == 0 ? 12 : level == 1 || whole ? 2 : 1};
    if (whole && level > 2) level = 2;
    if (!newton && settings->iteration.implicit && level > 2) level = (2 * level + 1) / 3 + 1;
  }
  for (int i = length - 1 - !newton; i >= 0; i--) entries[length++] = entries[i];
  const char *text = "";
  for (int i = 0; i < length && text; i++)
    text = acf_pool_format(&setup->pool, "%s%s(%d, %g)%s", text, i ? ", " : "[", entries[i].order,
                           entries[i].steps, i + 1 < length ? "" : "]");
  return text;
}

static const char *project(Case *setup) {
  const bool exact =
      !setup->settings.adaptive || (!is_explicit(setup) && is_held(setup, TIME_SECTION, "pseudo-dt"));
  return truth(setup->scales.starts_divergent && !exact);
}

// clang-format off
static const SettingRule rules[SETTING_COUNT] = {
  [SETTING_SYSTEM] = {"solver", "system", .text = system_name,
    .rule = "ACM, unless the case's keys or the solution that it continues need EDAC",
    .reason = "EDAC's sound must cross the whole domain"},
  [SETTING_ORDER] = {"solver", "order", .rule = "4", .reason = "It suits most meshes"},
  [SETTING_ACCURACY] = {"solver", "accuracy", .rule = "0.01", .reason = "Few meshes do better"},
  [SETTING_FORMULATION] = {TIME_SECTION, "formulation", .text = formulation,
    .rule = "ACM is `semi-implicit` where that is expected to be clearly faster. It is `dual` otherwise, or if the case gives ζ, a step or a key of the iteration, or a force or a given pressure changes in time",
    .reason = "The smallest element limits a semi-implicit step"},
  [SETTING_FORM] = {"solver", "volume-form", .text = form,
    .rule = "`split` for unsteady flow on hexes from order 4, but not with Gauss's points, anti-aliasing, an axis, a rotor or a RANS model",
    .reason = "Aliasing makes such flows diverge"},
  [SETTING_ANTI_ALIAS] = {"solver", "anti-alias", .text = anti_alias, .adapts = true,
    .rule = "`flux` where the split form is needed but missing, or after a run has diverged. `flux, surf-flux` where fluid enters by given pressure alone, unless the mesh has only quads and hexes",
    .reason = "It is stable on every shape, but costs half as much again"},
  [SETTING_RIEMANN_SOLVER] = {INTERFACES_SECTION, "riemann-solver", .text = riemann_solver,
    .rule = "`low-dissipation` for explicit steps in the split form. Otherwise `upwind` for semi-implicit steps, `exact` for `edac-navier-stokes`, or `rusanov`",
    .reason = "A high ζ makes `rusanov` dissipate shear"},
  [SETTING_SCHEME] = {TIME_SECTION, "scheme", .text = scheme,
    .rule = "Explicit: `paired`, or `rk34` with `hllc`. Dual: `esdirk34`, or `sdirk33` with a fixed step",
    .reason = "`paired` needs the fewest stages, but the jumps of `hllc` shorten its step"},
  [SETTING_CONTROLLER] = {TIME_SECTION, "controller", .text = controller,
    .rule = "`pi`, unless the scheme has no error estimate or a dual step's `dt` is given",
    .reason = "The step then follows the flow"},
  [SETTING_PRECISION] = {"backend", "precision", .text = precision, .adapts = true,
    .rule = "`single` for controlled explicit steps in 3D from 10⁵ points, where round-off allows",
    .reason = "It halves the time and the memory"},
  [SETTING_ZETA] = {"constants", "ac-zeta", .adapts = true,
    .rule = "Dual and steady: 2.5 U², and more for a viscous flow or a fast inflow. Otherwise [measured](accuracy.md#compressibility)",
    .reason = "The pressure must answer divergence as strongly as inertia and viscosity do"},
  [SETTING_RELAXATION_TIME] = {"constants", "ac-hd-t", .adapts = true,
    .rule = "The lesser of 60 ν/U² and (L/2π)²/ν", .reason = "The first is the paper's, and the second is the time of diffusion"},
  [SETTING_STAGES] = {TIME_SECTION, "stages", .text = stages,
    .rule = "The count that costs least, and at most 6 in single precision or with implicit layers", .reason = "Round-off grows within a longer step"},
  [SETTING_LEAST_STAGES] = {TIME_SECTION, "min-stages", .text = least_stages,
    .rule = "3, unless one count everywhere costs less", .reason = "A change of count between elements costs a stage"},
  [SETTING_LONGEST_STEP] = {TIME_SECTION, "dt-max", .number = longest_step, .adapts = true,
    .rule = "Explicit: set by `accuracy`. Dual: the lesser of L/4U and the time to pass a mean element", .reason = "A longer dual step would hide an instability"},
  [SETTING_STEP] = {TIME_SECTION, "dt", .number = first_step, .adapts = true,
    .rule = "Explicit: below the estimated limit of stability. Dual: a fraction of the flow's shortest time scale",
    .reason = "It must resolve convection, forcing and diffusion"},
  [SETTING_RTOL] = {TIME_SECTION, "rtol", .number = relative_tolerance, .adapts = true,
    .rule = "Dual: set by `accuracy`. Explicit: 0, unless `atol` is given",
    .reason = "The pressure's level must not matter"},
  [SETTING_PSEUDO_CONTROLLER] = {TIME_SECTION, "pseudo-controller", .text = pseudo_controller,
    .rule = "`spectral` if `pseudo-dt` is `auto`, else `none`", .reason = "Each element then takes its own step"},
  [SETTING_PSEUDO_SCHEME] = {TIME_SECTION, "pseudo-scheme", .text = pseudo_scheme,
    .rule = "`damping` with `spectral`, else `rk34`", .reason = "A given `pseudo-dt` is PyFR's, for its scheme"},
  [SETTING_PSEUDO_STEP] = {TIME_SECTION, "pseudo-dt", .number = pseudo_step, .adapts = true,
    .rule = "Below the estimated limit of stability, and below T", .reason = "It must be stable everywhere"},
  [SETTING_ATOL] = {TIME_SECTION, "atol", .number = absolute_tolerance, .adapts = true,
    .rule = "Set by `accuracy` and by how fast the flow changes",
    .reason = "Noise must stay far below what varies"},
  [SETTING_PSEUDO_IMPLICIT] = {TIME_SECTION, "pseudo-implicit", .text = pseudo_implicit,
    .rule = "`true` with `spectral` and `damping`", .reason = "It needs both"},
  [SETTING_ACCELERATE] = {TIME_SECTION, "pseudo-accelerate", .text = if_spectral,
    .rule = "`true` with `spectral`", .reason = "The other controllers iterate as PyFR does"},
  [SETTING_PRESSURE_CORRECTION] = {TIME_SECTION, "pressure-correction", .text = if_spectral,
    .rule = "Dual: `true` with `spectral`", .reason = "The other controllers iterate as PyFR does"},
  [SETTING_MOST_ITERATIONS] = {TIME_SECTION, "pseudo-niters-max", .text = most_iterations,
    .rule = "Dual: 200, or 100 with a fixed step. Steady: 1,000, or 100,000 without Newton's method", .reason = "An iteration that needs more has stalled"},
  [SETTING_NORM] = {TIME_SECTION, "pseudo-resid-norm", .text = norm,
    .rule = "`error` if every tolerance is `auto`, else `l2`", .reason = "A given tolerance is PyFR's, for a residual"},
  [SETTING_TOLERANCE] = {TIME_SECTION, "pseudo-resid-tol", .number = tolerance, .adapts = true,
    .rule = "Set by `accuracy`, and looser in single precision or with a RANS model",
    .reason = "The velocity's errors add up"},
  [SETTING_PRESSURE_TOLERANCE] = {TIME_SECTION, "pseudo-resid-tol-p", .number = pressure_tolerance, .adapts = true,
    .rule = "Dual: about a tenth of `accuracy`. Steady: the velocity's tolerance. For a residual, √ζ times the velocity's tolerance",
    .reason = "The pressure's errors do not add up"},
  [SETTING_GRADIENT_TOLERANCE] = {TIME_SECTION, "pseudo-resid-tol-grad", .number = gradient_tolerance, .adapts = true,
    .rule = "The velocity's tolerance; for a residual, over the points' spacing", .reason = "ACM-HD's gradients have other units"},
  [SETTING_CYCLE] = {MULTIGRID_SECTION, "cycle", .text = cycle,
    .rule = "A V through the orders, with `spectral` or if the case has this section",
    .reason = "Long waves converge last"},
  [SETTING_PENALTY] = {INTERFACES_SECTION, "ldg-tau", .number = penalty, .adapts = true,
    .rule = "0.1 U, or less with `low-dissipation` and no boundary",
    .reason = "It holds the fluid at a wall"},
  [SETTING_PROJECT] = {"soln-ics", "project", .text = project,
    .rule = "`true` if the initial velocity has divergence or crosses a wall, unless `controller` is `none` or `pseudo-dt` is given",
    .reason = "No incompressible flow starts so"},
};
// clang-format on

const SettingRule *setting_rule(Setting setting) {
  return &rules[setting];
}
