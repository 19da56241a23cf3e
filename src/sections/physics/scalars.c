// [scalar-NAME], and each scalar's condition on a boundary.
#include <float.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "src/base/text.h"
#include "src/expression/algebra.h"
#include "src/sections/physics/readers.h"

#define SCALAR_PREFIX "scalar-"

enum { MAX_NAME = 32 };

// Keys match in any letter case, so those beside a scalar's own are taken in every case.
static bool is_taken(const Case *setup, const char *name) {
  static const char *const keys[] = {"rho", "type", "niters", "project", "pi", "grad", NULL};
  static const char *const names[] = {"x",   "y",       "z",         "t",          "n_x", "n_y",
                                      "n_z", "spacing", "viscosity", "shear_rate", NULL};
  bool taken = models_find(names, name) >= 0 || !strncmp(name, "grad_", strlen("grad_"));
  for (const char *const *key = keys; *key; key++) taken |= !strcasecmp(name, *key);
  for (const Variable *other = setup->system->stored; other->name; other++)
    taken |= !strcasecmp(name, other->name);
  return taken;
}

static AcfStatus check_name(const Case *setup, const char *section, const char *name, AcfError *error) {
  if (!is_plain_name(name) || strlen(name) > MAX_NAME)
    return INI_FAIL(
        setup->ini, section, NULL, error,
        "needs a name of up to %d ASCII letters, digits and \"_\" that starts with a letter, as in "
        "[scalar-T]",
        MAX_NAME);
  if (scope_find(&setup->constants, name))
    return INI_FAIL(setup->ini, section, NULL, error, "has the name of a constant; rename one of them");
  if (is_taken(setup, name))
    return INI_FAIL(setup->ini, section, NULL, error, "has a name that is in use already; choose another");
  return ACF_OK;
}

static AcfStatus add_scalar(Case *setup, Variable variable, AcfError *error) {
  AcfPool *pool = &setup->pool;
  variable.dimensions = 2, variable.is_scalar = true;
  Scalar *scalar = &setup->scalars[setup->scalar_count++];
  *scalar = (Scalar){.name = variable.name, .eddy_share = CONSTANT(variable.eddy_share)};
  ACF_TRY(expression_check(scalar->eddy_share, error));
  return models_add_scalar(pool, &setup->system, &variable, error);
}

static AcfStatus read_scalar(Case *setup, const char *section, AcfError *error) {
  Ini *ini = setup->ini;
  Variable variable = {.name = section + strlen(SCALAR_PREFIX), .diffusivity = NAN};
  ACF_TRY(require_extensible(setup, section, "scalars", error));
  ACF_TRY(check_name(setup, section, variable.name, error));
  if (setup->scalar_count == CASE_MAX_SCALARS)
    return INI_FAIL(ini, section, NULL, error, "is over the limit of %d scalars", CASE_MAX_SCALARS);
  ACF_TRY(ini_require(ini, section, "diffusivity", "in the units of nu", error));
  // A formula is read once the mesh is known.
  ini_real(ini, section, "diffusivity", INI_NON_NEGATIVE, &variable.diffusivity, &(AcfError){0});
  bool has_eddies = ini_has(ini, VISCOSITY_SECTION, "model");
  for (const char *wall = NULL; (wall = ini_next_section(ini, BOUNDARY_PREFIX, wall));)
    has_eddies |= ini_mentions(ini, wall, WALL_MODEL_KEY);
  if (has_eddies) {
    double prandtl;
    ACF_TRY(read_or_default_real(setup, section, "turbulent-prandtl", INI_POSITIVE, 0.85, &prandtl, error));
    variable.eddy_share = 1 / prandtl;
  }
  ini_ignore(ini, section, "turbulent-prandtl", "there is no eddy viscosity and no wall model");
  return add_scalar(setup, variable, error);
}

AcfStatus require_extensible(const Case *setup, const char *section, const char *what, AcfError *error) {
  if (!setup->system->extensible)
    return INI_FAIL(setup->ini, section, NULL, error,
                    "cannot be used: %s takes no %s. Use edac-navier-stokes or ac-navier-stokes",
                    setup->system->name, what);
  if (case_constant(setup, setup->system->viscosity) > 0) return ACF_OK;
  return INI_FAIL(setup->ini, "constants", setup->system->viscosity, error,
                  "it must be positive in a case with [%s]", section);
}

static AcfStatus choose_model(Case *setup, AcfError *error) {
  if (!ini_has(setup->ini, VISCOSITY_SECTION, "model")) return ACF_OK;
  ACF_TRY(require_extensible(setup, VISCOSITY_SECTION, "viscosity that varies", error));
  int choice = 0;
  ACF_TRY(ini_choice(setup->ini, VISCOSITY_SECTION, "model", setup->system->eddy_viscosity_names, &choice,
                     error));
  setup->turbulence.model = &setup->system->eddy_viscosities[choice];
  return ACF_OK;
}

AcfStatus read_scalars(Case *setup, AcfError *error) {
  ini_has_section(setup->ini, SCALAR_PREFIX "T");  // So that it can be suggested
  if (setup->has_swirl) {
    ACF_TRY(require_extensible(setup, "soln-ics", "swirl", error));
    ACF_TRY(add_scalar(setup, (Variable){.name = "w", .diffusivity = NAN}, error));
  }
  ACF_TRY(choose_model(setup, error));
  for (const Transported *own = setup->turbulence.model ? setup->turbulence.model->variables : NULL;
       own && own->name; own++) {
    if (scope_find(&setup->constants, own->name) || is_taken(setup, own->name))
      return INI_FAIL(setup->ini, VISCOSITY_SECTION, "model", error,
                      "it needs the name %s for a variable; rename what has it", own->name);
    ACF_TRY(add_scalar(setup, (Variable){.name = own->name, .diffusivity = NAN}, error));
  }
  setup->flow_scalars = setup->scalar_count;
  for (const char *section = NULL; (section = ini_next_section(setup->ini, SCALAR_PREFIX, section));)
    ACF_TRY(read_scalar(setup, section, error));
  return ACF_OK;
}

AcfStatus define_scalars(Case *setup, Scope *scope, AcfError *error) {
  AcfPool *pool = &setup->pool;
  for (int s = 0; s < setup->scalar_count; s++)
    ACF_TRY(scope_define(pool, scope, setup->scalars[s].name, STATE(case_scalar_variable(setup, s)), error));
  return ACF_OK;
}

AcfStatus read_conductions(Case *setup, const char *solid, Conduction *conductions, AcfError *error) {
  AcfPool *pool = &setup->pool;
  Scope scope = {.outer = &setup->space_scope};
  ACF_TRY(define_scalars(setup, &scope, error));
  for (int s = 0; s < setup->scalar_count; s++) {
    Conduction *own = &conductions[s];
    *own = (Conduction){scope_find(&setup->constants, setup->system->viscosity)->meaning, CONSTANT(1),
                        solid ? CONSTANT(1) : NUMBER(1), solid ? CONSTANT(1) : NUMBER(1)};
    ACF_TRY(expression_check(own->capacity && own->haste ? own->ratio : NULL, error));
    if (s < setup->flow_scalars) continue;
    const char *name = setup->scalars[s].name, *section = solid, *key = "diffusivity";
    if (solid)
      NEW_TEXT(pool, key, error, "%s-diffusivity", name);
    else
      NEW_TEXT(pool, section, error, SCALAR_PREFIX "%s", name);
    ACF_TRY(
        ini_require(setup->ini, section, key, "its conductivity over its heat capacity by volume", error));
    ACF_TRY(ini_expression(setup->ini, section, key, &scope, &own->diffusivity, error));
    if (expression_changes(own->diffusivity))
      return INI_FAIL(setup->ini, section, key, error, "it cannot depend on t");
    if (!solid) continue;
    ACF_TRY(expression_check(own->diffusivity = MUL(own->haste, own->diffusivity), error));
    double capacity = 1;
    NEW_TEXT(pool, key, error, "%s-capacity", name);
    ACF_TRY(ini_real(setup->ini, section, key, INI_POSITIVE, &capacity, error));
    expression_set_constant(own->capacity, capacity);
  }
  return ACF_OK;
}

// A wall and the fluid outside do not swirl, unless they are said to. A wall without friction has no stress,
// and so the flux of a constant viscosity turns the fluid as a solid body.
static AcfStatus complete_swirl(Case *setup, Boundary *boundary, AcfError *error) {
  AcfPool *pool = &setup->pool;
  ScalarCondition *own = boundary->scalars;
  const BoundaryType *type = boundary->type;
  if (own->value || own->flux || type->velocity == VELOCITY_RECYCLED || !strcmp(type->name, "axis"))
    return ACF_OK;
  if (type->role != BOUNDARY_SLIP) return expression_check(own->value = NUMBER(0), error);
  if (physics_has_viscosity_law(&setup->physics)) return ACF_OK;
  const Expression *turning = DIV(expression_coordinate(pool, 4), expression_coordinate(pool, 1));
  own->flux = MUL(MUL(setup->conductions->diffusivity, turning), STATE(case_scalar_variable(setup, 0)));
  return expression_check(own->flux, error);
}

AcfStatus read_scalar_conditions(Case *setup, Boundary *boundary, AcfError *error) {
  Ini *ini = setup->ini;
  AcfPool *pool = &setup->pool;
  Scope scope = {.outer = &setup->boundary_scope};
  ACF_TRY(define_scalars(setup, &scope, error));
  const MeshBoundary *faces = &setup->mesh->boundaries[boundary - setup->boundaries];
  for (int s = 0; s < setup->scalar_count; s++) {
    ScalarCondition *condition = &boundary->scalars[s];
    const char *name = setup->scalars[s].name, *flux;
    NEW_TEXT(pool, flux, error, "%s-flux", name);
    ACF_TRY(ini_expression(ini, boundary->section, name, &setup->boundary_scope, &condition->value, error));
    ACF_TRY(ini_expression(ini, boundary->section, flux, &scope, &condition->flux, error));
    if (condition->value && condition->flux)
      return INI_FAIL(ini, boundary->section, flux, error, "%s has a value here too; keep one of them", name);
    if (s < setup->has_swirl)
      ACF_TRY(complete_swirl(setup, boundary, error));
    else if (s < setup->flow_scalars)
      continue;
    const bool lets_in = boundary->type->role == BOUNDARY_INFLOW || boundary->type->absorbs_sound;
    if (!condition->flux && !condition->value && lets_in && boundary->type->velocity != VELOCITY_RECYCLED)
      return ini_require(ini, boundary->section, name, "the value of that scalar in the fluid that enters",
                         error);
    // A flux is heat over the fluid's capacity, wherever it enters.
    if (condition->flux && faces->solid_count)
      ACF_TRY(expression_check(condition->flux = DIV(condition->flux, case_capacity(pool, setup, s)), error));
    if (condition->flux && expression_uses(condition->flux, OP_STATE))
      ACF_TRY(expression_check(condition->slope = CONSTANT(0), error));
  }
  return ACF_OK;
}

// A scalar's units and offset are its own, so its error is measured against its spread, and against its
// distance from the middle of that. Round-off sets a floor.
AcfStatus derive_scalar_tolerances(Case *setup, AcfError *error) {
  if (setup->settings.formulation != ACF_EXPLICIT || !setup->settings.adaptive) return ACF_OK;
  AcfPool *pool = &setup->pool;
  const double given = setup->settings.controller.rtol;
  // In an implicit layer the estimate is mostly the answer to what the limiter has cut.
  const double relative =
      given > 0 ? given : explicit_tolerance(setup) * (setup->settings.paired.layered_radius > 0 ? 10 : 1);
  for (int s = 0; s < setup->scalar_count; s++) {
    const ScalarScales *scales = &setup->scales.scalars[s];
    const double round_off =
        64 * (setup->double_precision ? DBL_EPSILON : FLT_EPSILON) * fabs(scales->middle);
    const Expression *distance =
        CALL(ABS, SUB(STATE(case_scalar_variable(setup, s)), CONSTANT(scales->middle)));
    setup->scalars[s].tolerance =
        ADD(CONSTANT(relative * scales->spread + round_off), MUL(CONSTANT(relative), distance));
    ACF_TRY(expression_check(setup->scalars[s].tolerance, error));
  }
  return ACF_OK;
}
