#include "src/specification/specification.h"

#include "planning.h"
#include "src/generator/tuning.h"
#include "src/specification/writer.h"

static void name_constants(Writer *writer, const ModelConstant *constant) {
  for (; constant->name; constant++)
    constant_slot(writer, scope_find(&writer->setup->constants, constant->name)->meaning, constant->name);
}

static void put_expressions(Writer *writer, json_t *parent, const char *key,
                            const Expression *const *expressions, int count) {
  json_t *list = put(writer, parent, key, json_array());
  for (int i = 0; i < count; i++) put_expression(writer, list, NULL, expressions[i]);
}

static void put_target(Writer *writer, json_t *root, const AcfTarget *target) {
  const BackendOptions *options = case_backend(writer->setup, target->backend);
  json_t *object =
      put(writer, root, "target",
          json_pack("{ss ss si si ss*}", "backend", target->backend, "arch", target->arch, "local_memory",
                    target->local_memory, "group_limit", target->group_limit, "cc", options->compiler));
  json_t *flags = put(writer, object, "cflags", json_array());
  for (const char *const *flag = options->flags; *flag; flag++) put_string(writer, flags, NULL, *flag);
}

static void put_groups(Writer *writer, json_t *root, const AcfCensus *census) {
  json_t *groups = put(writer, root, "groups", json_array());
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (AcfGeometry geometry = 0; geometry < ACF_GEOMETRY_COUNT; geometry++)
      if (census->counts[shape][geometry])
        put(writer, groups, NULL,
            json_pack("{ss ss}", "shape", acf_topology(shape)->name, "geometry",
                      acf_geometry_name(geometry)));
}

static void put_shape_degrees(Writer *writer, json_t *parent, const char *key, const int *degrees) {
  json_t *object = put(writer, parent, key, json_object());
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    if (degrees[shape] && acf_topology(shape)->dimensions == writer->setup->physics.dimensions)
      put_number(writer, object, acf_topology(shape)->name, degrees[shape]);
}

static void put_level(Writer *writer, json_t *levels, const Level *level) {
  json_t *object =
      put(writer, levels, NULL,
          json_pack("{si ss}", "order", level->order, "riemann_solver", level->riemann_solver->name));
  name_constants(writer, level->riemann_solver->constants);
  if (level->lobatto) put(writer, object, "lobatto", json_true());
  if (level->split) put(writer, object, "split", json_true());
  json_t *anti_alias = put(writer, object, "anti_alias", json_array());
  if (level->anti_alias_flux) put_string(writer, anti_alias, NULL, "flux");
  if (level->anti_alias_surface) put_string(writer, anti_alias, NULL, "surf-flux");
  put_shape_degrees(writer, object, "element_degrees", level->element_degrees);
  json_t *faces = put(writer, object, "face_degrees", json_object());
  for (FaceKind kind = 0; kind < FACE_KIND_COUNT; kind++)
    if (level->face_degrees[kind]) put_number(writer, faces, face_kind_name(kind), level->face_degrees[kind]);
}

static void put_boundary(Writer *writer, json_t *boundaries, const Boundary *boundary) {
  const char *type = boundary->joint         ? "joint"
                     : boundary->is_modelled ? "modelled-wall"
                                             : boundary->type->name;
  json_t *object = put(writer, boundaries, NULL, json_pack("{ss}", "type", type));
  if (boundary->joint && boundary->joint->material != MESH_FLUID)
    put(writer, object, "in_solid", json_true());
  json_t *values = put(writer, object, "values", json_object());
  json_t *options = put(writer, object, "options", json_object());
  const BoundaryKey *keys = boundary->type->keys;
  for (int i = 0; keys[i].name && !boundary->joint; i++) {
    writer->spells_numbers = keys[i].kind != KEY_FIELD;
    if (!writer->spells_numbers && boundary->section &&
        ini_mentions(writer->setup->ini, boundary->section, keys[i].name))
      put_value(writer, values, keys[i].name, boundary->values[i]);
    else
      put_expression(writer, writer->spells_numbers ? options : values, keys[i].name, boundary->values[i]);
  }
  writer->spells_numbers = false;
  if (boundary->measured) put(writer, object, "measured", json_true());
  json_t *scalars = writer->setup->scalar_count ? put(writer, object, "scalars", json_array()) : NULL;
  for (int s = 0; s < writer->setup->scalar_count; s++) {
    const ScalarCondition *own = &boundary->scalars[s];
    json_t *condition = put(writer, scalars, NULL, json_object());
    put_value(writer, condition, "value", own->value);
    put_value(writer, condition, "flux", own->flux);
    put_value(writer, condition, "slope", own->slope);
    put_value(writer, condition, "law", own->law);
    put_value(writer, condition, "share", own->share);
    put_value(writer, condition, "capacity", own->capacity);
    put_value(writer, condition, "penalty", own->penalty);
  }
}

// A diffusivity that varies takes the kernels of an eddy viscosity, which may be 0.
static void put_transport(Writer *writer, json_t *root) {
  Case *setup = writer->setup;
  const Physics *physics = &setup->physics;
  json_t *list = setup->scalar_count ? put(writer, root, "scalars", json_array()) : NULL;
  bool some_vary = false;
  for (int s = 0; s < setup->scalar_count; s++) {
    json_t *object = put(writer, list, NULL, json_object());
    bool varies = false;
    for (int material = MESH_FLUID; material < setup->mesh->solid_count; material++)
      varies |= !expression_is_uniform(case_conduction(setup, material, s)->diffusivity);
    some_vary |= varies;
    const Expression *ratio = case_ratio(&setup->pool, setup, s),
                     *diffusivity = case_diffusivity(&setup->pool, setup, s);
    writer->failed |= !ratio || !diffusivity;
    put_expression(writer, object, "ratio", ratio);
    const Scalar *own = &setup->scalars[s];
    writer->spells_numbers = own->source != NULL;
    if (varies) put_expression(writer, object, "diffusivity", diffusivity);
    put_expression(writer, object, "source", own->source);
    put_expression(writer, object, "scale", own->scale);
    writer->spells_numbers = false;
    put_expression(writer, object, "eddy_share", setup->scalars[s].eddy_share);
    put_expression(writer, object, "tolerance", setup->scalars[s].tolerance);
  }
  if (setup->settings.formulation == ACF_STEADY) put_expression(writer, root, "pace", setup->turbulence.pace);
  writer->spells_numbers = physics->eddy_viscosity != NULL;
  put_expression(writer, root, "viscosity",
                 physics->eddy_viscosity ? physics->eddy_viscosity : physics->local_viscosity);
  writer->spells_numbers = false;
  if (some_vary && !physics->local_viscosity) put_number(writer, root, "viscosity", 0);
  if (physics->eddy_viscosity || (some_vary && !physics->local_viscosity))
    put(writer, root, "eddy", json_true());
}

static void put_regions(Writer *writer, json_t *root) {
  const Case *setup = writer->setup;
  if (setup->is_axisymmetric) put(writer, root, "axisymmetric", json_true());
  if (setup->has_swirl) put(writer, root, "swirl", json_true());
  put_expression(writer, root, "fluid", setup->fluid);
  if (!*setup->frame) return;
  json_t *frame = put(writer, root, "frame", json_object());
  put_expressions(writer, frame, "velocity", setup->frame, setup->physics.dimensions);
  put_expressions(writer, frame, "spin", setup->spin, 3);
}

static void put_numbers(Writer *writer, json_t *parent, const char *key, const double *values, int count) {
  json_t *list = put(writer, parent, key, json_array());
  for (int i = 0; i < count; i++) put_number(writer, list, NULL, values[i]);
}

static void put_eddies(Writer *writer, json_t *root, const Eddies *eddies) {
  json_t *object = put(writer, root, "eddies", json_object()),
         *axes = put(writer, object, "axes", json_array());
  put_number(writer, object, "speed", eddies->speed);
  put_number(writer, object, "rms", eddies->rms);
  put_number(writer, object, "length", eddies->length);
  put_number(writer, object, "radius", eddies->radius);
  put_numbers(writer, object, "centre", eddies->centre, 3);
  put_numbers(writer, object, "sizes", eddies->sizes, 2);
  for (int i = 0; i < 3; i++) put_numbers(writer, axes, NULL, eddies->axes[i].x, 3);
}

static void put_observer(Writer *writer, json_t *observers, const Observer *observer) {
  static const char *const kinds[] = {"integral", "maximum", "sum"};
  json_t *object = put(writer, observers, NULL, json_pack("{ss}", "kind", kinds[observer->kind]));
  put_expressions(writer, object, "expressions", observer->expressions, observer->expression_count);
  put_shape_degrees(writer, object, "degrees", observer->degrees);
}

// The default iteration takes stiff sources implicitly.
static void put_source_jacobian(Writer *writer, json_t *root) {
  Case *setup = writer->setup;
  if (setup->settings.formulation == ACF_EXPLICIT ||
      setup->settings.iteration.controller != ACF_PSEUDO_SPECTRAL)
    return;
  json_t *rows = put(writer, root, "source_jacobian", json_array());
  for (int v = 0; v < setup->physics.primitive_count; v++) {
    json_t *row = put(writer, rows, NULL, json_array());
    for (int w = 0; w < setup->physics.primitive_count; w++) {
      const Expression *slope = expression_slope(&setup->pool, setup->sources[v], w);
      writer->failed |= !slope;
      put_expression(writer, row, NULL, slope);
    }
  }
}

static void put_physics(Writer *writer, json_t *root) {
  const Case *setup = writer->setup;
  put_string(writer, root, "precision", setup->double_precision ? "double" : "single");
  if (setup->templates) put_string(writer, root, "templates", setup->templates);
  put_string(writer, root, "system", setup->system->name);
  put_string(writer, root, "formulation", setup->settings.formulation == ACF_EXPLICIT ? "std" : "dual");
  if (setup->settings.iteration.pressure_correction) put(writer, root, "pressure_correction", json_true());
  if (acf_has_layers(&setup->settings)) put(writer, root, "layers", json_true());
  if (acf_uses_anderson(&setup->settings)) put(writer, root, "anderson", json_true());
  if (acf_smooths_implicitly(&setup->settings)) put(writer, root, "implicit", json_true());
  if (acf_uses_newton(&setup->settings)) put(writer, root, "newton", json_true());
  if (setup->scalar_count && setup->settings.formulation == ACF_STEADY)
    put(writer, root, "steady", json_true());
  if (setup->pyfr_boundaries) put_string(writer, root, "boundary_treatment", "pyfr");
  if (setup->reads_tractions) put(writer, root, "tractions", json_true());
  put(writer, root, "probe_gradients", json_boolean(setup->probes_gradients));
  put(writer, root, "local_steps", json_boolean(setup->settings.iteration.controller == ACF_PSEUDO_LOCAL_PI));
  put(writer, root, "damps_sound", json_boolean(setup->settings.damps_sound));
  writer->constant_names = put(writer, root, "constants", json_array());
  name_constants(writer, setup->system->constants);
  json_t *list = put(writer, root, "levels", json_array());
  for (int i = 0; i < setup->level_count; i++) put_level(writer, list, &setup->levels[i]);
  list = put(writer, root, "boundaries", json_array());
  writer->on_boundary = true;
  for (int i = 0; i < setup->boundary_count; i++) put_boundary(writer, list, &setup->boundaries[i]);
  writer->on_boundary = false;
  if (setup->has_sources) {
    put_expressions(writer, root, "sources", setup->sources, setup->physics.variable_count);
    put_source_jacobian(writer, root);
  }
  list = setup->flow_rate.count ? put(writer, root, "held_means", json_array()) : NULL;
  for (int i = 0; i < setup->flow_rate.count; i++) {
    json_t *mean =
        put(writer, list, NULL, json_pack("{si}", "direction", setup->flow_rate.means[i].direction));
    put_value(writer, mean, "target", setup->flow_rate.means[i].target);
  }
  put_transport(writer, root);
  put_regions(writer, root);
  if (setup->eddies.speed > 0) put_eddies(writer, root, &setup->eddies);
  list = put(writer, root, "observers", json_array());
  for (int i = 0; i < setup->observer_count; i++) put_observer(writer, list, &setup->observers[i]);
  const Filter *filter = &setup->filter;
  if (setup->settings.filter_interval)
    put(writer, root, "filter",
        json_pack("{so si si}", "alpha", plain_number(filter->alpha), "order", filter->order, "cutoff",
                  filter->cutoff));
}

AcfStatus specification_create(Case *setup, const AcfCensus *census, const AcfTarget *target,
                               int group_threads, json_t **specification, AcfError *error) {
  Writer writer = {.setup = setup, .slots = json_object()};
  *specification = NULL;
  setup->fields[0].count = setup->fields[1].count = 0;
  json_t *root = json_object();
  put_target(&writer, root, target);
  put_groups(&writer, root, census);
  put_physics(&writer, root);
  const AcfStatus status = writer_finish(&writer, root, error);
  if (status != ACF_OK) return json_decref(root), status;
  if (!group_threads && target->group_limit) group_threads = tuning_recall(root);
  if (group_threads) put_number(&writer, json_object_get(root, "target"), "group_threads", group_threads);
  *specification = root;
  return ACF_OK;
}
