// A model of eddies: its formulas, the conditions of its variables, and the lengths that it may use.
#include <math.h>
#include <string.h>

#include "src/base/text.h"
#include "src/case/distance.h"
#include "src/expression/algebra.h"
#include "src/mesh/boundary_faces.h"
#include "src/sections/physics/readers.h"

// Of the element's vertices from the walls.
static AcfRange vertex_distances(const Case *setup, const AcfLocation *at) {
  if (!at) return (AcfRange){setup->scales.typical_size, setup->scales.typical_size};
  Vector vertices[ACF_MAX_VERTICES];
  AcfRange range = {INFINITY, 0};
  for (int k = mesh_vertices(setup->mesh, at->shape, at->element, vertices); k-- > 0;) {
    const double distance =
        expression_evaluate(setup->physics.wall_distance, &(ExpressionInputs){.positions = vertices[k].x});
    range = (AcfRange){fmin(range.lowest, distance), fmax(range.highest, distance)};
  }
  return range;
}

static double thickness_at(const Field *field, const double *position, const AcfLocation *at) {
  (void)position;
  return vertex_distances(field->context, at).highest;
}

static double on_wall_at(const Field *field, const double *position, const AcfLocation *at) {
  const AcfRange range = vertex_distances(field->context, at);
  (void)position;
  return range.lowest < 1e-3 * range.highest;
}

// The element's longest edge, over the points along it.
static double widest_spacing_at(const Field *field, const double *position, const AcfLocation *at) {
  const Case *setup = field->context;
  (void)position;
  if (!at) return setup->scales.typical_size / (setup->order + 1);
  double longest = 0;
  for (FaceCursor face = {at->shape, at->element, 0, -1}; face.face < acf_topology(at->shape)->face_count;
       face.face++)
    for (int k = 0, count = face_vertex_count(&face); k < count; k++)
      longest = fmax(longest, vector_distance(face_vertex(setup->mesh, &face, k),
                                              face_vertex(setup->mesh, &face, (k + 1) % count)));
  return longest / (setup->order + 1);
}

// A constant or a scalar of the case keeps its name.
AcfStatus define_wall_distance(Case *setup, AcfError *error) {
  ACF_TRY(expression_check(setup->physics.wall_distance = distance_field(&setup->pool, setup->mesh), error));
  if (scope_find(&setup->field_scope, WALL_DISTANCE)) return ACF_OK;
  return scope_define(&setup->pool, &setup->space_scope, WALL_DISTANCE, setup->physics.wall_distance, error);
}

static AcfStatus list_walls(Case *setup, AcfError *error) {
  setup->wall_names = "";
  for (const Boundary *own = setup->boundaries; own < setup->boundaries + setup->boundary_count; own++)
    if (own->type->role == BOUNDARY_WALL)
      NEW_TEXT(&setup->pool, setup->wall_names, error, "%s%s\n", setup->wall_names, own->name);
  return ACF_OK;
}

// Outputs are read later, so any mention counts as a use.
AcfStatus measure_wall_distance(Case *setup, AcfError *error) {
  const Expression *viscosity = setup->physics.eddy_viscosity;
  const char *text = ini_format(setup->ini, false);
  if (!case_carries_turbulence(setup) && !(viscosity && expression_uses(viscosity, OP_FIELD)) && text &&
      !strstr(text, WALL_DISTANCE))
    return ACF_OK;
  ACF_TRY(acf_agree(setup->mesh->partition.comm, list_walls(setup, error), error));
  return distance_measure(&setup->pool, setup->mesh, setup->wall_names, setup->physics.wall_distance, error);
}

// The projection of the height's logarithm onto an element has, at the wall, the value of this share of its
// thickness.
static double wall_share(int order) {
  double sum = 1;
  for (int n = 1; n <= order; n++) sum += (2.0 * n + 1) / (n * (n + 1));
  return exp(-sum);
}

static AcfStatus define_names(Case *setup, double intensity, double ratio, Scope *scope, AcfError *error) {
  AcfPool *pool = &setup->pool;
  const Turbulence *own = &setup->turbulence;
  const Expression *distance = setup->physics.wall_distance, *reach = MUL(NUMBER(0.01), own->length);
  const struct {
    const char *name;
    const Expression *meaning;
  } names[] = {
      {"constant", own->constant},
      {"nu", scope_find(&setup->constants, setup->system->viscosity)->meaning},
      {"shear_rate", own->shear_rate},
      {"vorticity", own->vorticity},
      {"spacing", expression_spacing(pool)},
      {"widest_spacing",
       length_field(pool, setup->mesh, (Field){"widest_spacing", widest_spacing_at, .context = setup})},
      {WALL_DISTANCE, distance},
      {"thickness", length_field(pool, setup->mesh, (Field){"thickness", thickness_at, .context = setup})},
      {"on_wall", expression_new_field(pool, (Field){"on_wall", on_wall_at, .highest = 1, .context = setup})},
      {"wall_share", CONSTANT(wall_share(setup->order))},
      {"intensity", CONSTANT(intensity / 100)},
      {"ratio", CONSTANT(ratio)},
      {"speed", own->speed},
      {"flow_length", own->length},
      {"friction_speed", own->friction_speed},
      {"layer_viscosity", MUL(MUL(MUL(NUMBER(0.41), own->friction_speed), distance),
                              CALL(EXP, CALL(NEG, DIV(distance, reach))))},
  };
  ACF_TRY(physics_define_names(pool, &setup->physics, true, scope, error));
  for (size_t i = 0; i < sizeof names / sizeof *names; i++)
    ACF_TRY(scope_define(pool, scope, names[i].name, names[i].meaning, error));
  // What a 2D flow lacks is 0.
  if (!scope_find(scope, "w")) ACF_TRY(scope_define(pool, scope, "w", NUMBER(0), error));
  for (int v = setup->physics.velocity; v <= setup->physics.primitive_count; v++)
    for (int j = 0; j < 3; j++) {
      const char *name;
      NEW_TEXT(pool, name, error, "grad_%s_%c",
               v < setup->physics.primitive_count ? setup->physics.primitive_names[v] : "w", 'x' + j);
      if (!scope_find(scope, name)) ACF_TRY(scope_define(pool, scope, name, NUMBER(0), error));
    }
  return ACF_OK;
}

static AcfStatus parse(Case *setup, const Scope *scope, const char *formula, const Expression **meaning,
                       AcfError *error) {
  if (expression_parse(&setup->pool, formula ? formula : "", scope, meaning, error) == ACF_OK) return ACF_OK;
  acf_error_prefix(error, "the formula of its template is at fault: ");
  return ini_blame(setup->ini, VISCOSITY_SECTION, "model", error);
}

// The model's terms, for an inflow of this intensity and ratio. They hide the names of the case's own
// scalars.
static AcfStatus define_terms(Case *setup, double intensity, double ratio, Scope scopes[2], AcfError *error) {
  scopes[0] = (Scope){.outer = &scopes[1]}, scopes[1] = (Scope){0};
  ACF_TRY(define_names(setup, intensity, ratio, &scopes[1], error));
  for (const Variable *term = setup->turbulence.model->terms; term->name; term++) {
    const Expression *meaning = NULL;
    ACF_TRY(parse(setup, scopes, term->formula, &meaning, error));
    ACF_TRY(scope_define(&setup->pool, scopes, term->name, meaning, error));
  }
  return ACF_OK;
}

static AcfStatus read_variable(Case *setup, const Scope *scope, int s, AcfError *error) {
  const Transported *own = &setup->turbulence.model->variables[s - setup->has_swirl];
  Scalar *scalar = &setup->scalars[s];
  ACF_TRY(parse(setup, scope, own->diffusivity, &setup->conductions[s].diffusivity, error));
  ACF_TRY(parse(setup, scope, own->source, &scalar->source, error));
  return parse(setup, scope, own->scale, &scalar->scale, error);
}

// Eddies live for a time in proportion to their distance from the wall, and Newton's first steps must follow
// them.
static const Expression *pace_of(Case *setup, const Expression *viscosity) {
  AcfPool *pool = &setup->pool;
  const Expression *sublayer = DIV(MUL(NUMBER(30), viscosity), setup->turbulence.friction_speed);
  return DIV(MUL(NUMBER(0.3), setup->turbulence.length), ADD(setup->physics.wall_distance, sublayer));
}

AcfStatus read_model(Case *setup, const Expression *shear_rate, const Expression *vorticity,
                     AcfError *error) {
  AcfPool *pool = &setup->pool;
  Turbulence *own = &setup->turbulence;
  double constant = 0;
  const bool averages_all = case_is_averaged(setup);
  if (averages_all)
    ini_ignore(setup->ini, VISCOSITY_SECTION, "constant", "this model has none to set");
  else
    ACF_TRY(read_or_default_real(setup, VISCOSITY_SECTION, "constant", INI_NON_NEGATIVE, own->model->constant,
                                 &constant, error));
  if (setup->is_axisymmetric && !averages_all)
    return INI_FAIL(
        setup->ini, VISCOSITY_SECTION, "model", error,
        "it models eddies beside those that are resolved, and an axisymmetric case resolves none");
  if (!averages_all && case_carries_turbulence(setup) && setup->physics.dimensions == 2)
    ini_note(setup->ini,
             "warning: %s resolves the eddies away from walls, and those of a 2D flow are not turbulence",
             own->model->name);
  *own = (Turbulence){own->model,  CONSTANT(constant), shear_rate, vorticity, CONSTANT(1),
                      CONSTANT(1), CONSTANT(1),        NAN,        NAN,       NULL};
  Scope scopes[2];
  ACF_TRY(define_terms(setup, own->model->intensity, own->model->ratio, scopes, error));
  ACF_TRY(parse(setup, scopes, own->model->formula, &setup->physics.eddy_viscosity, error));
  for (int s = setup->has_swirl; s < setup->flow_scalars; s++)
    ACF_TRY(read_variable(setup, scopes, s, error));
  const Expression *viscosity = scope_find(&setup->constants, setup->system->viscosity)->meaning;
  if (case_carries_turbulence(setup)) ACF_TRY(expression_check(own->pace = pace_of(setup, viscosity), error));
  setup->physics.local_viscosity = ADD(viscosity, setup->physics.eddy_viscosity);
  return expression_check(setup->physics.local_viscosity, error);
}

// The wall model puts these after its sample of the variables.
static AcfStatus define_sample(Case *setup, Scope *scope, AcfError *error) {
  AcfPool *pool = &setup->pool;
  ACF_TRY(scope_define(pool, scope, "wall_friction", STATE(setup->physics.variable_count), error));
  return scope_define(pool, scope, "sample_height", STATE(setup->physics.variable_count + 1), error);
}

AcfStatus read_turbulence_conditions(Case *setup, Boundary *boundary, AcfError *error) {
  Turbulence *own = &setup->turbulence;
  const BoundaryRole role = boundary->type->role;
  if (!case_carries_turbulence(setup) || role == BOUNDARY_SLIP) return ACF_OK;
  double intensity = own->model->intensity, ratio = own->model->ratio;
  const bool is_copied = boundary->type->velocity == VELOCITY_RECYCLED;
  if (role != BOUNDARY_WALL && !is_copied) {
    ACF_TRY(ini_real(setup->ini, boundary->section, "turbulence-intensity", INI_POSITIVE, &intensity, error));
    ACF_TRY(ini_real(setup->ini, boundary->section, "viscosity-ratio", INI_POSITIVE, &ratio, error));
  }
  if (isnan(own->ratio) && (role == BOUNDARY_INFLOW || boundary->type->absorbs_sound))
    own->intensity = intensity, own->ratio = ratio;
  Scope scopes[2];
  ACF_TRY(define_terms(setup, intensity, ratio, scopes, error));
  Scope on_wall = {.outer = scopes};
  if (boundary->is_modelled) ACF_TRY(define_sample(setup, &on_wall, error));
  for (int s = setup->has_swirl; s < setup->flow_scalars && !is_copied; s++) {
    const Transported *variable = &own->model->variables[s - setup->has_swirl];
    ScalarCondition *condition = &boundary->scalars[s];
    const char *formula = boundary->is_modelled   ? variable->modelled
                          : role == BOUNDARY_WALL ? variable->wall
                                                  : variable->inflow;
    if (formula && !condition->value && !condition->flux)
      ACF_TRY(parse(setup, &on_wall, formula, boundary->is_modelled ? &condition->law : &condition->value,
                    error));
  }
  return ACF_OK;
}

AcfStatus start_turbulence(Case *setup, AcfError *error) {
  const Turbulence *own = &setup->turbulence;
  if (!case_carries_turbulence(setup)) return ACF_OK;
  const bool enters = !isnan(own->ratio);
  Scope scopes[2];
  ACF_TRY(define_terms(setup, enters ? own->intensity : own->model->intensity,
                       enters ? own->ratio : own->model->ratio, scopes, error));
  for (int s = setup->has_swirl; s < setup->flow_scalars; s++) {
    const Expression **value = &setup->initial_primitives[case_scalar_variable(setup, s)];
    const Transported *variable = &own->model->variables[s - setup->has_swirl];
    if (!*value) ACF_TRY(parse(setup, scopes, variable->start, value, error));
    // A solid holds the values that the fluid meets on its face.
    const Expression *on_wall;
    ACF_TRY(parse(setup, scopes, variable->wall, &on_wall, error));
    if (setup->fluid) *value = expression_if(&setup->pool, setup->fluid, *value, on_wall);
  }
  return ACF_OK;
}
