#include "src/model/models.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "generated/models.h"

// A catalogue may come from a damaged solution file, so whatever is missing or out of range fails it.
typedef struct {
  AcfPool *pool;
  bool failed;
} Reader;

typedef void ReadItem(Reader *reader, const json_t *json, void *item);

int models_find(const char *const *names, const char *name) {
  for (int i = 0; name && names[i]; i++)
    if (!strcmp(names[i], name)) return i;
  return -1;
}

int boundary_key(const BoundaryType *type, const char *name) {
  for (int i = 0; type->keys[i].name; i++)
    if (!strcmp(type->keys[i].name, name)) return i;
  return -1;
}

static const char *text(Reader *reader, const json_t *json, const char *key, bool required) {
  const char *value = json_string_value(json_object_get(json, key));
  const char *copy = value && *value ? acf_pool_format(reader->pool, "%s", value) : NULL;
  reader->failed |= !copy && (required || (value && *value));
  return copy;
}

#define CHOICE(reader, json, key, ...) choice(reader, json, key, (const char *const[]){__VA_ARGS__, NULL})
static int choice(Reader *reader, const json_t *json, const char *key, const char *const *names) {
  const int index = models_find(names, json_string_value(json_object_get(json, key)));
  reader->failed |= index < 0;
  return index < 0 ? 0 : index;
}

static bool flag(const json_t *json, const char *key) {
  return json_is_true(json_object_get(json, key));
}

static double number(const json_t *json, const char *key, double fallback) {
  const json_t *value = json_object_get(json, key);
  return json_is_number(value) ? json_number_value(value) : fallback;
}

// Each item starts with its name. Unless `names` is NULL, it gets the list of those.
static void *list(Reader *reader, const json_t *array, size_t size, int most, ReadItem *read,
                  const char *const **names) {
  const int count = (int)json_array_size(array);
  char *items = acf_pool_allocate(reader->pool, (size_t)count + 1, size);
  const char **own = acf_pool_allocate(reader->pool, (size_t)count + 1, sizeof *own);
  reader->failed |= !items || !own || (most && count > most);
  for (int i = 0; i < count && !reader->failed; i++) {
    const json_t *json = json_array_get(array, (size_t)i);
    own[i] = *(const char **)(items + i * size) = text(reader, json, "name", true);
    read(reader, json, items + i * size);
  }
  if (names) *names = own;
  return items;
}

#define READ_LIST(reader, json, owner, member, most, read, names) \
  ((owner)->member = list(reader, json_object_get(json, #member), sizeof *(owner)->member, most, read, names))

static void read_variable(Reader *reader, const json_t *json, void *item) {
  Variable *variable = item;
  const char *role = text(reader, json, "role", false);
  variable->formula = text(reader, json, "formula", false);
  variable->dimensions = number(json, "dimensions", 2) == 3 ? 3 : 2;
  variable->is_scalar = role && !strcmp(role, "scalar");
  variable->diffusivity = number(json, "diffusivity", NAN);
  variable->eddy_share = number(json, "eddy_share", 0);
}

static void read_constant(Reader *reader, const json_t *json, void *item) {
  ModelConstant *constant = item;
  constant->fallback = text(reader, json, "default", false);
  constant->example = text(reader, json, "example", false);
  constant->above = number(json, "above", NAN);
}

static void read_transported(Reader *reader, const json_t *json, void *item) {
  Transported *own = item;
  own->diffusivity = text(reader, json, "diffusivity", true);
  own->source = text(reader, json, "source", true);
  own->wall = text(reader, json, "wall", true);
  own->inflow = text(reader, json, "inflow", true);
  own->start = text(reader, json, "start", true);
  own->scale = text(reader, json, "scale", true);
  own->modelled = text(reader, json, "modelled", false);
}

static void read_eddy_viscosity(Reader *reader, const json_t *json, void *item) {
  EddyViscosity *model = item;
  model->formula = text(reader, json, "formula", true);
  model->constant = number(json, "constant", NAN);
  READ_LIST(reader, json, model, terms, 0, read_variable, NULL);
  model->intensity = number(json, "intensity", 0);
  model->ratio = number(json, "ratio", 0);
  READ_LIST(reader, json, model, variables, 0, read_transported, NULL);
}

static void read_solver(Reader *reader, const json_t *json, void *item) {
  RiemannSolver *solver = item;
  solver->gentle = flag(json, "gentle");
  solver->continuous = flag(json, "continuous");
  READ_LIST(reader, json, solver, constants, MODEL_MAX_CONSTANTS, read_constant, NULL);
}

static void read_key(Reader *reader, const json_t *json, void *item) {
  BoundaryKey *key = item;
  key->fallback = text(reader, json, "default", false);
  key->kind = CHOICE(reader, json, "kind", "field", "positive", "count");
}

static void read_boundary(Reader *reader, const json_t *json, void *item) {
  BoundaryType *type = item;
  type->summary = text(reader, json, "summary", false);
  type->role = CHOICE(reader, json, "role", "wall", "slip", "inflow", "open");
  type->absorbs_sound = flag(json, "absorbs_sound");
  type->resists_backflow = flag(json, "resists_backflow");
  type->follows_flow = flag(json, "follows_flow");
  type->velocity = CHOICE(reader, json, "velocity", "given", "flow-rate", "recycled");
  READ_LIST(reader, json, type, keys, BOUNDARY_MAX_VALUES, read_key, NULL);
}

static void read_system(Reader *reader, const json_t *json, void *item) {
  System *system = item;
  READ_LIST(reader, json, system, primitives, ACF_MAX_VARIABLES, read_variable, NULL);
  READ_LIST(reader, json, system, stored, ACF_MAX_VARIABLES, read_variable, NULL);
  READ_LIST(reader, json, system, examples, 0, read_variable, NULL);
  READ_LIST(reader, json, system, constants, MODEL_MAX_CONSTANTS, read_constant, NULL);
  READ_LIST(reader, json, system, riemann_solvers, 0, read_solver, &system->riemann_solver_names);
  READ_LIST(reader, json, system, boundaries, 0, read_boundary, &system->boundary_names);
  READ_LIST(reader, json, system, eddy_viscosities, 0, read_eddy_viscosity, &system->eddy_viscosity_names);
  READ_LIST(reader, json, system, projection, 1, read_system, NULL);
  if (reader->failed || !system->projection->name) system->projection = NULL;
  system->viscosity = text(reader, json, "viscosity", false);
  system->relaxation = text(reader, json, "relaxation", false);
  system->wave_speed = text(reader, json, "wave_speed", false);
  system->diffusivity = text(reader, json, "diffusivity", false);
  system->default_riemann_solver = text(reader, json, "riemann_solver", false);
  system->split_riemann_solver = text(reader, json, "split_riemann_solver", false);
  system->description = text(reader, json, "description", false);
  system->compressibility = CHOICE(reader, json, "compressibility", "none", "artificial", "physical");
  system->stress = CHOICE(reader, json, "stress", "laplacian", "stokes", "own");
  system->uses_ldg = json_array_size(json_object_get(json, "diffused")) > 0;
  system->splits = flag(json, "splits");
  system->extensible = flag(json, "extensible");
  system->preferred = flag(json, "preferred");
}

AcfStatus models_read(AcfPool *pool, const char *catalogue, Models *models, AcfError *error) {
  Reader reader = {.pool = pool};
  json_t *json = json_loads(catalogue ? catalogue : built_in_models, 0, NULL);
  models->systems = list(&reader, json, sizeof(System), 0, read_system, &models->names);
  json_decref(json);
  if (reader.failed || !models->names[0])
    return ACF_FAIL(error, ACF_BAD_INPUT, "the description of its models cannot be read");
  models->preferred = 0;
  while (models->names[models->preferred + 1] && !models->systems[models->preferred].preferred)
    models->preferred++;
  return ACF_OK;
}

static AcfStatus append_variable(AcfPool *pool, Variable **list, const Variable *variable, AcfError *error) {
  const Variable *old = *list;
  int count = 0;
  while (old[count].name) count++;
  ACF_NEW(pool, *list, count + 2, error);
  memcpy(*list, old, count * sizeof *old);
  (*list)[count] = *variable;
  return ACF_OK;
}

static const char *with_scalar(AcfPool *pool, const char *description, const Variable *scalar) {
  json_t *json = json_loads(description, 0, NULL), *system = json_array_get(json, 0);
  json_t *entry = json_pack("{ss ss so* sf}", "name", scalar->name, "role", "scalar", "diffusivity",
                            json_real(scalar->diffusivity), "eddy_share", scalar->eddy_share);
  const bool failed = json_array_append(json_object_get(system, "stored"), entry) ||
                      json_array_append(json_object_get(system, "primitives"), entry);
  char *text = failed ? NULL : json_dumps(json, 0);
  const char *kept = text ? acf_pool_format(pool, "%s", text) : NULL;
  free(text);
  json_decref(entry);
  json_decref(json);
  return kept;
}

AcfStatus models_add_scalar(AcfPool *pool, const System **system, const Variable *scalar, AcfError *error) {
  System *copy;
  ACF_NEW(pool, copy, 1, error);
  *copy = **system;
  *system = copy;
  ACF_TRY(append_variable(pool, &copy->stored, scalar, error));
  ACF_TRY(append_variable(pool, &copy->primitives, scalar, error));
  copy->description = with_scalar(pool, copy->description, scalar);
  return copy->description ? ACF_OK : ACF_FAIL(error, ACF_FAILED, "out of memory for the scalars");
}
