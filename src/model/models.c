#include "src/model/models.h"

#include <cJSON.h>
#include <string.h>

#include "generated/models.h"

// A catalogue may come from a damaged solution file, so whatever is missing or out of range fails it.
typedef struct {
  AcfPool *pool;
  bool failed;
} Reader;

typedef void ReadItem(Reader *reader, const cJSON *json, void *item);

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

static const char *text(Reader *reader, const cJSON *json, const char *key, bool required) {
  const char *value = cJSON_GetStringValue(cJSON_GetObjectItem(json, key));
  const char *copy = value && *value ? acf_pool_format(reader->pool, "%s", value) : NULL;
  reader->failed |= !copy && (required || (value && *value));
  return copy;
}

#define CHOICE(reader, json, key, ...) choice(reader, json, key, (const char *const[]){__VA_ARGS__, NULL})
static int choice(Reader *reader, const cJSON *json, const char *key, const char *const *names) {
  const int index = models_find(names, cJSON_GetStringValue(cJSON_GetObjectItem(json, key)));
  reader->failed |= index < 0;
  return index < 0 ? 0 : index;
}

static bool flag(const cJSON *json, const char *key) {
  return cJSON_IsTrue(cJSON_GetObjectItem(json, key));
}

// Each item starts with its name. Unless `names` is NULL, it gets the list of those.
static void *list(Reader *reader, const cJSON *array, size_t size, int most, ReadItem *read,
                  const char *const **names) {
  const int count = cJSON_GetArraySize(array);
  char *items = acf_pool_allocate(reader->pool, (size_t)count + 1, size);
  const char **own = acf_pool_allocate(reader->pool, (size_t)count + 1, sizeof *own);
  reader->failed |= !items || !own || (most && count > most);
  const cJSON *json = count ? array->child : NULL;
  for (int i = 0; i < count && !reader->failed; i++, json = json->next) {
    own[i] = *(const char **)(items + i * size) = text(reader, json, "name", true);
    read(reader, json, items + i * size);
  }
  if (names) *names = own;
  return items;
}

#define READ_LIST(reader, json, owner, member, most, read, names) \
  ((owner)->member =                                              \
       list(reader, cJSON_GetObjectItem(json, #member), sizeof *(owner)->member, most, read, names))

static void read_variable(Reader *reader, const cJSON *json, void *item) {
  Variable *variable = item;
  const char *role = text(reader, json, "role", false);
  variable->formula = text(reader, json, "formula", false);
  variable->dimensions = cJSON_GetNumberValue(cJSON_GetObjectItem(json, "dimensions")) == 3 ? 3 : 2;
  variable->is_scalar = role && !strcmp(role, "scalar");
}

static void read_constant(Reader *reader, const cJSON *json, void *item) {
  ModelConstant *constant = item;
  constant->fallback = text(reader, json, "default", false);
  constant->example = text(reader, json, "example", false);
  constant->above = cJSON_GetNumberValue(cJSON_GetObjectItem(json, "above"));
}

static void read_solver(Reader *reader, const cJSON *json, void *item) {
  READ_LIST(reader, json, (RiemannSolver *)item, constants, MODEL_MAX_CONSTANTS, read_constant, NULL);
}

static void read_key(Reader *reader, const cJSON *json, void *item) {
  BoundaryKey *key = item;
  key->fallback = text(reader, json, "default", false);
  key->kind = CHOICE(reader, json, "kind", "field", "positive", "count");
}

static void read_boundary(Reader *reader, const cJSON *json, void *item) {
  BoundaryType *type = item;
  type->summary = text(reader, json, "summary", false);
  type->role = CHOICE(reader, json, "role", "wall", "slip", "inflow", "open");
  type->absorbs_sound = flag(json, "absorbs_sound");
  type->resists_backflow = flag(json, "resists_backflow");
  READ_LIST(reader, json, type, keys, BOUNDARY_MAX_VALUES, read_key, NULL);
}

static void read_system(Reader *reader, const cJSON *json, void *item) {
  System *system = item;
  READ_LIST(reader, json, system, primitives, ACF_MAX_VARIABLES, read_variable, NULL);
  READ_LIST(reader, json, system, stored, ACF_MAX_VARIABLES, read_variable, NULL);
  READ_LIST(reader, json, system, examples, 0, read_variable, NULL);
  READ_LIST(reader, json, system, constants, MODEL_MAX_CONSTANTS, read_constant, NULL);
  READ_LIST(reader, json, system, riemann_solvers, 0, read_solver, &system->riemann_solver_names);
  READ_LIST(reader, json, system, boundaries, 0, read_boundary, &system->boundary_names);
  READ_LIST(reader, json, system, projection, 1, read_system, NULL);
  if (reader->failed || !system->projection->name) system->projection = NULL;
  system->viscosity = text(reader, json, "viscosity", false);
  system->relaxation = text(reader, json, "relaxation", false);
  system->wave_speed = text(reader, json, "wave_speed", false);
  system->diffusivity = text(reader, json, "diffusivity", false);
  system->default_riemann_solver = text(reader, json, "riemann_solver", false);
  system->description = text(reader, json, "description", false);
  system->compressibility = CHOICE(reader, json, "compressibility", "none", "artificial", "physical");
  system->stress = CHOICE(reader, json, "stress", "laplacian", "stokes", "own");
  system->uses_ldg = cJSON_GetArraySize(cJSON_GetObjectItem(json, "diffused")) > 0;
  system->preferred = flag(json, "preferred");
}

AcfStatus models_read(AcfPool *pool, const char *catalogue, Models *models, AcfError *error) {
  Reader reader = {.pool = pool};
  cJSON *json = cJSON_Parse(catalogue ? catalogue : built_in_models);
  models->systems = list(&reader, json, sizeof(System), 0, read_system, &models->names);
  cJSON_Delete(json);
  if (reader.failed || !models->names[0])
    return ACF_FAIL(error, ACF_BAD_INPUT, "the description of its models cannot be read");
  models->preferred = 0;
  while (models->names[models->preferred + 1] && !models->systems[models->preferred].preferred)
    models->preferred++;
  return ACF_OK;
}
