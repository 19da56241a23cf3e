#include "src/run/specification.h"

#include <stdlib.h>
#include <string.h>

enum {
  MAX_CONSTANTS =
      INI_MAX_KEYS + (MEASURE_COUNT + BOUNDARY_MAX_VALUES) * MESH_MAX_BOUNDARIES + 2 * MODEL_MAX_CONSTANTS
};

typedef struct {
  const Case *setup;
  const Expression **constants;
  double *values;
  int constant_count;
  cJSON *constant_names;
  bool failed;  // Memory ran out
} Writer;

// Adds an item to an object, or to an array when the key is NULL.
static cJSON *put(Writer *writer, cJSON *parent, const char *key, cJSON *item) {
  if (key ? cJSON_AddItemToObject(parent, key, item) : cJSON_AddItemToArray(parent, item)) return item;
  cJSON_Delete(item);
  writer->failed = true;
  return NULL;
}

static void put_string(Writer *writer, cJSON *parent, const char *key, const char *text) {
  put(writer, parent, key, cJSON_CreateString(text));
}

// cJSON's own printing may lose the last bit.
static void put_number(Writer *writer, cJSON *parent, const char *key, double value) {
  char text[32];
  snprintf(text, sizeof text, "%.15g", value);
  if (strtod(text, NULL) != value) snprintf(text, sizeof text, "%.17g", value);
  put(writer, parent, key, cJSON_CreateRaw(text));
}

static int constant_slot(Writer *writer, const Expression *constant, const char *name) {
  for (int i = 0; i < writer->constant_count; i++)
    if (writer->constants[i] == constant) return i;
  put_string(writer, writer->constant_names, NULL, name);
  writer->constants[writer->constant_count] = constant;
  writer->values[writer->constant_count] = constant->value;
  return writer->constant_count++;
}

static void name_constants(Writer *writer, const ModelConstant *constant) {
  for (; constant->name; constant++)
    constant_slot(writer, scope_find(&writer->setup->constants, constant->name)->meaning, constant->name);
}

static void put_expression(Writer *writer, cJSON *parent, const char *key, const Expression *expression) {
  const Operator op = expression->op;
  // A constant's formula may name z, which is 0 in two dimensions.
  if (op == OP_NUMBER ||
      (op == OP_COORDINATE && expression->direction >= writer->setup->physics.dimensions)) {
    put_number(writer, parent, key, expression->value);
    return;
  }
  cJSON *list = put(writer, parent, key, cJSON_CreateArray());
  put_string(writer, list, NULL, operator_name(op));
  if (op == OP_CONSTANT) put_number(writer, list, NULL, constant_slot(writer, expression, ""));
  if (op == OP_STATE || op == OP_GRADIENT) put_number(writer, list, NULL, expression->variable);
  if (op == OP_COORDINATE || op == OP_GRADIENT) put_number(writer, list, NULL, expression->direction);
  if (expression->left) put_expression(writer, list, NULL, expression->left);
  if (expression->right) put_expression(writer, list, NULL, expression->right);
}

static void put_expressions(Writer *writer, cJSON *parent, const char *key,
                            const Expression *const *expressions, int count) {
  cJSON *list = put(writer, parent, key, cJSON_CreateArray());
  for (int i = 0; i < count; i++) put_expression(writer, list, NULL, expressions[i]);
}

static void put_target(Writer *writer, cJSON *root, const AcfTarget *target) {
  cJSON *object = put(writer, root, "target", cJSON_CreateObject());
  put_string(writer, object, "backend", target->backend);
  put_string(writer, object, "arch", target->arch);
  put_number(writer, object, "local_memory", target->local_memory);
  put_number(writer, object, "group_limit", target->group_limit);
  const BackendOptions *options = case_backend(writer->setup, target->backend);
  if (options->compiler) put_string(writer, object, "cc", options->compiler);
  cJSON *flags = put(writer, object, "cflags", cJSON_CreateArray());
  for (const char *const *flag = options->flags; *flag; flag++) put_string(writer, flags, NULL, *flag);
}

static void put_groups(Writer *writer, cJSON *root, const AcfCensus *census) {
  cJSON *groups = put(writer, root, "groups", cJSON_CreateArray());
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (AcfGeometry geometry = 0; geometry < ACF_GEOMETRY_COUNT; geometry++) {
      if (!census->counts[shape][geometry]) continue;
      cJSON *group = put(writer, groups, NULL, cJSON_CreateObject());
      put_string(writer, group, "shape", acf_topology(shape)->name);
      put_string(writer, group, "geometry", acf_geometry_name(geometry));
    }
}

static void put_shape_degrees(Writer *writer, cJSON *parent, const char *key, const int *degrees) {
  cJSON *object = put(writer, parent, key, cJSON_CreateObject());
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    if (degrees[shape] && acf_topology(shape)->dimensions == writer->setup->physics.dimensions)
      put_number(writer, object, acf_topology(shape)->name, degrees[shape]);
}

static void put_level(Writer *writer, cJSON *levels, const Level *level) {
  cJSON *object = put(writer, levels, NULL, cJSON_CreateObject());
  put_number(writer, object, "order", level->order);
  put_string(writer, object, "riemann_solver", level->riemann_solver->name);
  name_constants(writer, level->riemann_solver->constants);
  cJSON *anti_alias = put(writer, object, "anti_alias", cJSON_CreateArray());
  if (level->anti_alias_flux) put_string(writer, anti_alias, NULL, "flux");
  if (level->anti_alias_surface) put_string(writer, anti_alias, NULL, "surf-flux");
  put_shape_degrees(writer, object, "element_degrees", level->element_degrees);
  cJSON *faces = put(writer, object, "face_degrees", cJSON_CreateObject());
  for (FaceKind kind = 0; kind < FACE_KIND_COUNT; kind++)
    if (level->face_degrees[kind]) put_number(writer, faces, face_kind_name(kind), level->face_degrees[kind]);
}

static void put_boundary(Writer *writer, cJSON *boundaries, const Boundary *boundary) {
  cJSON *object = put(writer, boundaries, NULL, cJSON_CreateObject());
  put_string(writer, object, "type", boundary->type->name);
  cJSON *values = put(writer, object, "values", cJSON_CreateObject());
  cJSON *options = put(writer, object, "options", cJSON_CreateObject());
  const BoundaryKey *keys = boundary->type->keys;
  for (int i = 0; keys[i].name; i++)
    if (boundary->values[i])
      put_expression(writer, keys[i].kind == KEY_FIELD ? values : options, keys[i].name, boundary->values[i]);
  static const char *const measures[MEASURE_COUNT] = {"disorder", "inflow", "stream-u", "stream-v",
                                                      "stream-w"};
  for (int i = 0; i < MEASURE_COUNT; i++)
    if (boundary->measures[i]) put_expression(writer, options, measures[i], boundary->measures[i]);
}

static void put_observer(Writer *writer, cJSON *observers, const Observer *observer) {
  static const char *const kinds[] = {"integral", "maximum", "sum"};
  cJSON *object = put(writer, observers, NULL, cJSON_CreateObject());
  put_string(writer, object, "kind", kinds[observer->kind]);
  put_expressions(writer, object, "expressions", observer->expressions, observer->expression_count);
  put_shape_degrees(writer, object, "degrees", observer->degrees);
}

static void put_physics(Writer *writer, cJSON *root) {
  const Case *setup = writer->setup;
  put_string(writer, root, "precision", setup->double_precision ? "double" : "single");
  if (setup->templates) put_string(writer, root, "templates", setup->templates);
  put_string(writer, root, "system", setup->system->name);
  put_string(writer, root, "formulation", setup->settings.formulation == ACF_EXPLICIT ? "std" : "dual");
  if (setup->settings.iteration.pressure_correction)
    put(writer, root, "pressure_correction", cJSON_CreateTrue());
  if (acf_uses_anderson(&setup->settings)) put(writer, root, "anderson", cJSON_CreateTrue());
  if (acf_smooths_implicitly(&setup->settings)) put(writer, root, "implicit", cJSON_CreateTrue());
  if (acf_uses_newton(&setup->settings)) put(writer, root, "newton", cJSON_CreateTrue());
  if (setup->pyfr_boundaries) put_string(writer, root, "boundary_treatment", "pyfr");
  if (setup->reads_tractions) put(writer, root, "tractions", cJSON_CreateTrue());
  writer->constant_names = put(writer, root, "constants", cJSON_CreateArray());
  name_constants(writer, setup->system->constants);
  cJSON *list = put(writer, root, "levels", cJSON_CreateArray());
  for (int i = 0; i < setup->level_count; i++) put_level(writer, list, &setup->levels[i]);
  list = put(writer, root, "boundaries", cJSON_CreateArray());
  for (int i = 0; i < setup->boundary_count; i++) put_boundary(writer, list, &setup->boundaries[i]);
  if (setup->has_sources)
    put_expressions(writer, root, "sources", setup->sources, setup->physics.variable_count);
  list = put(writer, root, "observers", cJSON_CreateArray());
  for (int i = 0; i < setup->observer_count; i++) put_observer(writer, list, &setup->observers[i]);
  if (!setup->settings.filter_interval) return;
  cJSON *filter = put(writer, root, "filter", cJSON_CreateObject());
  put_number(writer, filter, "alpha", setup->filter.alpha);
  put_number(writer, filter, "order", setup->filter.order);
  put_number(writer, filter, "cutoff", setup->filter.cutoff);
}

AcfStatus specification_create(Case *setup, const AcfCensus *census, const AcfTarget *target,
                               cJSON **specification, AcfError *error) {
  Writer writer = {.setup = setup};
  *specification = NULL;
  ACF_NEW(&setup->pool, writer.constants, MAX_CONSTANTS, error);
  ACF_NEW(&setup->pool, writer.values, MAX_CONSTANTS, error);
  cJSON *root = cJSON_CreateObject();
  put_target(&writer, root, target);
  put_groups(&writer, root, census);
  put_physics(&writer, root);
  if (writer.failed) {
    cJSON_Delete(root);
    return ACF_FAIL(error, ACF_FAILED, "out of memory for the kernel specification");
  }
  setup->settings.constant_count = writer.constant_count;
  setup->settings.constants = setup->constant_values = writer.values;
  setup->constant_nodes = writer.constants;
  *specification = root;
  return ACF_OK;
}
