// [soln-bcs-NAME].
#include <string.h>

#include "planning.h"
#include "src/base/suggest.h"
#include "src/expression/algebra.h"
#include "src/mesh/boundary_faces.h"
#include "src/sections/physics/readers.h"

enum { MAX_NEWTON_STEPS = 100 };

// It may be misspelt if a boundary has no section. Otherwise it is left over from another mesh.
static AcfStatus unmatched_section(const Case *setup, const char *section, AcfError *error) {
  const Mesh *mesh = setup->mesh;
  Suggestion open = {.given = section + strlen(BOUNDARY_PREFIX)}, sheet = open;
  for (int i = 0; i < setup->boundary_count; i++)
    if (!setup->boundaries[i].section && !mesh->boundaries[i].is_joint)
      suggestion_offer(&open, mesh->boundaries[i].name);
  for (int i = 0; i < mesh->sheet_count; i++) suggestion_offer(&sheet, mesh->sheets[i].name);
  if (!open.nearest && suggestion_is_close(&sheet)) open = sheet;
  if (open.nearest)
    return INI_FAIL(setup->ini, section, NULL, error,
                    "matches no boundary of %s (these have no section: %s).%s", mesh->path, open.list,
                    suggestion_sentence(&open));
  ini_tolerate(setup->ini, section, NULL, "the mesh has no such boundary");
  return ACF_OK;
}

static AcfStatus match_sections(Case *setup, AcfError *error) {
  for (const char *section = NULL; (section = ini_next_section(setup->ini, BOUNDARY_PREFIX, section));) {
    const int index = mesh_find_boundary(setup->mesh, section + strlen(BOUNDARY_PREFIX));
    if (index >= 0 && setup->mesh->boundaries[index].is_joint)
      return INI_FAIL(setup->ini, section, NULL, error,
                      "is the face of a solid, a wall across which the scalars are continuous; remove it");
    if (index >= 0 && setup->boundaries[index].section)
      return INI_FAIL(setup->ini, section, NULL, error, "repeats [%s]; keep one of them",
                      setup->boundaries[index].section);
    if (index >= 0) setup->boundaries[index].section = section;
  }
  for (const char *section = NULL; (section = ini_next_section(setup->ini, BOUNDARY_PREFIX, section));)
    if (mesh_find_boundary(setup->mesh, section + strlen(BOUNDARY_PREFIX)) < 0)
      ACF_TRY(unmatched_section(setup, section, error));
  return ACF_OK;
}

static void note_inner_faces(const Case *setup) {
  const Mesh *mesh = setup->mesh;
  for (const MeshBoundary *sheet = mesh->sheets; sheet < mesh->sheets + mesh->sheet_count; sheet++)
    ini_note(setup->ini,
             "note: the fluid passes through the group \"%s\", which lies between elements; for a thin wall, "
             "give it [" BOUNDARY_PREFIX "%s]",
             sheet->name, sheet->name);
  for (const MeshBoundary *own = mesh->boundaries; own < mesh->boundaries + setup->boundary_count; own++)
    if (own->inner_count && own->inner_count < own->face_count)
      ini_note(setup->ini,
               "note: the boundary \"%s\" also has %lld faces between elements, which are a thin wall",
               own->name, (long long)own->inner_count / 2);
}

static AcfStatus read_type(Case *setup, Boundary *boundary, AcfError *error) {
  const System *system = setup->system;
  int choice = 0;
  ACF_TRY(refuse_pyfr_value(setup->ini, boundary->section, "type", error));
  ACF_TRY(ini_require(setup->ini, boundary->section, "type", "the kind of boundary", error));
  ACF_TRY(ini_choice(setup->ini, boundary->section, "type", system->boundary_names, &choice, error));
  boundary->type = &system->boundaries[choice];
  const BoundaryRole role = boundary->type->role;
  const int64_t solid_count = setup->mesh->boundaries[boundary - setup->boundaries].solid_count;
  if (solid_count && (role == BOUNDARY_INFLOW || role == BOUNDARY_OPEN))
    return INI_FAIL(
        setup->ini, boundary->section, "type", error,
        "no fluid can cross the %lld of its faces that belong to a solid; give those a group of their own",
        (long long)solid_count);
  for (const Variable *variable = system->primitives; variable->name; variable++)
    if (variable->is_scalar && !system->extensible && boundary->type->role == BOUNDARY_INFLOW &&
        boundary_key(boundary->type, variable->name) < 0)
      return INI_FAIL(setup->ini, boundary->section, "type", error,
                      "it gives no value to the %s that flows in. Use a boundary with that key",
                      variable->name);
  return ACF_OK;
}

static AcfStatus read_wall_model(Case *setup, Boundary *boundary, AcfError *error) {
  if (boundary->type->role != BOUNDARY_WALL) return ACF_OK;
  ACF_TRY(ini_bool(setup->ini, boundary->section, WALL_MODEL_KEY, &boundary->is_modelled, error));
  if (!boundary->is_modelled) return ACF_OK;
  setup->models_walls = true;
  ACF_TRY(require_extensible(setup, boundary->section, "wall model", error));
  const char *fault = NULL;
  if (strcmp(boundary->type->name, "no-slp-wall") != 0) fault = "only a no-slp-wall takes it";
  if (physics_has_viscosity_law(&setup->physics))
    fault = "the law of the wall holds only for a fluid of constant viscosity";
  if (setup->mesh->boundaries[boundary - setup->boundaries].solid_count)
    fault = "some faces of this boundary belong to a solid; give those a group of their own";
  return fault ? INI_FAIL(setup->ini, boundary->section, WALL_MODEL_KEY, error, "%s", fault) : ACF_OK;
}

// A wall in a rotating region turns with it, unless it is given a velocity.
static const Expression *carried_velocity(const Case *setup, const Boundary *boundary, const char *key) {
  const int component = physics_find_primitive(&setup->physics, key) - setup->physics.velocity;
  bool turns =
      boundary->type->role == BOUNDARY_WALL && component >= 0 && component < setup->physics.dimensions;
  for (int j = 0; j < setup->physics.dimensions; j++)
    turns &= !ini_mentions(setup->ini, boundary->section,
                           setup->physics.primitive_names[setup->physics.velocity + j]);
  return turns ? setup->frame[component] : NULL;
}

static AcfStatus read_fields(Case *setup, Boundary *boundary, AcfError *error) {
  AcfPool *pool = &setup->pool;
  const BoundaryKey *keys = boundary->type->keys;
  const bool flat = setup->physics.dimensions == 2;
  for (int i = 0; keys[i].name; i++) {
    if (flat && !strcmp(keys[i].name, "w"))
      ignore_if_flat(setup, boundary->section, "w");
    else if (keys[i].kind == KEY_FIELD)
      ACF_TRY(ini_expression(setup->ini, boundary->section, keys[i].name, &setup->boundary_scope,
                             &boundary->values[i], error));
  }
  for (int i = 0; keys[i].name; i++) {
    const Expression **value = &boundary->values[i];
    if (*value && !strcmp(keys[i].name, "p") && setup->density != 1)
      ACF_TRY(expression_check(*value = DIV(*value, CONSTANT(setup->density)), error));
    if (!*value) *value = carried_velocity(setup, boundary, keys[i].name);
    if (*value || keys[i].kind != KEY_FIELD || (flat && !strcmp(keys[i].name, "w"))) continue;
    if (!keys[i].fallback)
      return ini_require(setup->ini, boundary->section, keys[i].name, "its value on this boundary", error);
    ACF_TRY(expression_parse(pool, keys[i].fallback, &setup->constants, value, error));
  }
  // An inlet finds its own pressure, and an outlet its own velocity.
  for (const Variable *variable = setup->system->primitives; variable->name; variable++)
    if (!variable->is_scalar && !(setup->has_swirl && variable->dimensions == 3) &&
        (boundary->type->role == BOUNDARY_INFLOW || boundary->type->role == BOUNDARY_OPEN))
      ini_tolerate(setup->ini, boundary->section, variable->name,
                   "this type of boundary takes that from the flow");
  return ACF_OK;
}

static AcfStatus missing_boundary(const Case *setup, int index, AcfError *error) {
  const MeshBoundary *boundary = &setup->mesh->boundaries[index];
  const Box box = boundary_box(setup->mesh, index);
  char section[sizeof BOUNDARY_PREFIX + MESH_MAX_NAME], meaning[1024];
  snprintf(section, sizeof section, BOUNDARY_PREFIX "%s", boundary->name);
  snprintf(meaning, sizeof meaning,
           "for the boundary \"%s\" of %s: %lld faces from (%g, %g, %g) to (%g, %g, %g)", boundary->name,
           setup->mesh->path, (long long)boundary->face_count, box.lower.x[0], box.lower.x[1], box.lower.x[2],
           box.upper.x[0], box.upper.x[1], box.upper.x[2]);
  ini_require(setup->ini, section, "type", meaning, error);
  return ACF_BAD_INPUT;
}

// It is a wall to all that looks at boundaries. src/flow/survey/conduction.c sets its constants.
static AcfStatus complete_joint(Case *setup, const MeshBoundary *joint, Boundary *boundary, AcfError *error) {
  AcfPool *pool = &setup->pool;
  const int wall = models_find(setup->system->boundary_names, "no-slp-wall");
  boundary->joint = joint;
  boundary->section = setup->regions[joint->material == MESH_FLUID ? joint->across : joint->material].section;
  if (wall < 0)
    return INI_FAIL(setup->ini, boundary->section, NULL, error, "needs a system that has no-slp-wall");
  boundary->type = &setup->system->boundaries[wall];
  for (ScalarCondition *own = boundary->scalars; own < boundary->scalars + setup->scalar_count; own++) {
    *own = (ScalarCondition){.share = CONSTANT(0), .capacity = CONSTANT(0), .penalty = CONSTANT(0)};
    ACF_TRY(expression_check(own->share && own->capacity ? own->penalty : NULL, error));
  }
  return ACF_OK;
}

AcfStatus read_boundaries(Case *setup, AcfError *error) {
  setup->boundary_count = setup->mesh->partition.boundary_count;
  ACF_NEW(&setup->pool, setup->boundaries, setup->boundary_count, error);
  ACF_TRY(ini_either(setup->ini, INTERFACES_SECTION, "boundary-treatment", "stable", "pyfr",
                     &setup->pyfr_boundaries, error));
  setup->pyfr_boundaries &= setup->boundary_count > 0;
  if (setup->pyfr_boundaries && (setup->is_axisymmetric || setup->fluid || *setup->frame))
    return INI_FAIL(setup->ini, INTERFACES_SECTION, "boundary-treatment", error,
                    "it knows no axis, solids or rotating regions; remove it");
  ACF_TRY(match_sections(setup, error));
  note_inner_faces(setup);
  setup->settings.iteration.floating_pressure = true;
  for (int i = 0; i < setup->boundary_count; i++) {
    Boundary *boundary = &setup->boundaries[i];
    boundary->name = setup->mesh->boundaries[i].name;
    if (setup->mesh->boundaries[i].is_joint)
      ACF_TRY(complete_joint(setup, &setup->mesh->boundaries[i], boundary, error));
    if (!boundary->section || boundary->joint) continue;
    ACF_TRY(read_type(setup, boundary, error));
    ACF_TRY(read_wall_model(setup, boundary, error));
    ACF_TRY((boundary->type->velocity == VELOCITY_GIVEN ? read_fields : read_inlet)(setup, boundary, error));
    ACF_TRY(read_bed(setup, i, error));
    ACF_TRY(read_scalar_conditions(setup, boundary, error));
    if (boundary->is_modelled && setup->has_swirl && boundary->scalars->flux)
      return INI_FAIL(setup->ini, boundary->section, "w-flux", error, "the wall model gives that; remove it");
    ACF_TRY(read_turbulence_conditions(setup, boundary, error));
    if (boundary->type->role == BOUNDARY_OPEN) setup->settings.iteration.floating_pressure = false;
  }
  for (int i = 0; i < setup->boundary_count; i++)
    if (!setup->boundaries[i].section) return missing_boundary(setup, i, error);
  return ACF_OK;
}

// Semi-implicit steps raise and lower ζ freely, and a far field's impedance shapes the flow. So it keeps that
// of dual steps.
static const Expression *lasting_constant(Case *setup, const ScopeEntry *named) {
  for (const ModelConstant *constant = setup->system->constants; constant->name; constant++)
    if (acf_is_semi_implicit(&setup->settings) && !strcmp(constant->name, named->name) &&
        ini_is_derived(setup->ini, "constants", named->name)) {
      Case dual = *setup;
      dual.settings.formulation = ACF_DUAL;
      return expression_constant(&setup->pool, case_at_scales(&dual, constant->fallback));
    }
  return named->meaning;
}

static AcfStatus read_option(Case *setup, const char *section, const BoundaryKey *key,
                             const Expression **value, AcfError *error) {
  ini_accept_auto(setup->ini, section, key->name);
  // A fallback that names a constant stands for it, and so changes with it.
  const ScopeEntry *named = scope_find(&setup->constants, key->fallback);
  ACF_TRY(expression_parse(&setup->pool, key->fallback, &setup->constants, value, error));
  if (named && !ini_has(setup->ini, section, key->name)) {
    *value = lasting_constant(setup, named);
    return expression_check(*value, error);
  }
  double number = expression_evaluate(*value, NULL);
  if (key->kind == KEY_COUNT) {
    int count = (int)number;
    ACF_TRY(ini_integer(setup->ini, section, key->name, 1, MAX_NEWTON_STEPS, &count, error));
    *value = expression_number(&setup->pool, count);
  } else {
    ACF_TRY(ini_real(setup->ini, section, key->name, INI_POSITIVE, &number, error));
    *value = expression_constant(&setup->pool, number);
  }
  return expression_check(*value, error);
}

AcfStatus read_boundary_options(Case *setup, AcfError *error) {
  for (Boundary *boundary = setup->boundaries; boundary < setup->boundaries + setup->boundary_count;
       boundary++) {
    for (int i = 0; boundary->type->keys[i].name; i++)
      if (boundary->type->keys[i].kind != KEY_FIELD)
        ACF_TRY(read_option(setup, boundary->section, &boundary->type->keys[i], &boundary->values[i], error));
    boundary->measured = boundary->type->resists_backflow && !setup->pyfr_boundaries;
  }
  return ACF_OK;
}
