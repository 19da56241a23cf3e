// Integrals of expressions over a boundary.
#include "src/expression/algebra.h"
#include "src/flow/survey/coverage.h"
#include "src/gauges/patch.h"
#include "src/gauges/sublayer.h"

typedef struct {
  int boundary, degrees[FACE_KIND_COUNT];
  Formulas formulas;
  Patch patch;
  double *row;
} Surface;

// What enters is what was given, though the elements cannot take those values beside a wall.
static AcfStatus define_given_values(Case *setup, const Boundary *boundary, Scope *scope, AcfError *error) {
  AcfPool *pool = &setup->pool;
  const Physics *physics = &setup->physics;
  const BoundaryRole role = boundary->type->role;
  const Expression *outflow = NUMBER(0);
  for (int j = 0; j < physics->dimensions; j++) {
    const char *name = physics->primitive_names[physics->velocity + j];
    outflow = ADD(outflow, MUL(STATE(physics->velocity + j), expression_coordinate(pool, 3 + j)));
    if (role == BOUNDARY_INFLOW && boundary_value(boundary, name))
      ACF_TRY(scope_define(pool, scope, name, boundary_value(boundary, name), error));
  }
  const Expression *enters = expression_binary(pool, OP_MAX, CALL(NEG, CALL(SIGN, outflow)), NUMBER(0));
  for (int s = 0; s < setup->scalar_count && (role == BOUNDARY_INFLOW || role == BOUNDARY_OPEN); s++) {
    const Expression *given = boundary->scalars[s].value, *own = STATE(case_scalar_variable(setup, s));
    if (!given) continue;
    if (role == BOUNDARY_OPEN) given = ADD(own, MUL(enters, SUB(given, own)));
    ACF_TRY(scope_define(pool, scope, setup->scalars[s].name, given, error));
  }
  return ACF_OK;
}

static AcfStatus create(Plugin *plugin, AcfError *error) {
  Surface *surface = plugin->state;
  Case *setup = plugin->setup;
  ACF_TRY(plugin_read_boundary(plugin, &surface->boundary, surface->degrees, error));
  ACF_TRY(plugin_read_records(plugin, "surface", error));
  // Most integrands are products of two variables.
  for (FaceKind kind = 0; kind < FACE_KIND_COUNT; kind++)
    if (!surface->degrees[kind]) surface->degrees[kind] = 2 * setup->order + 4;
  Scope scope = {.outer = &setup->field_scope};
  ACF_TRY(define_normal(&setup->pool, setup->physics.dimensions, &scope, error));
  ACF_TRY(define_given_values(setup, &setup->boundaries[surface->boundary], &scope, error));
  ACF_TRY(plugin_read_integrands(plugin, &scope, "int-flow = u*n_x + v*n_y", &surface->formulas, error));
  for (int i = 0; i < surface->formulas.count; i++)
    setup->probes_gradients |= expression_uses(surface->formulas.expressions[i], OP_GRADIENT);
  ACF_NEW(plugin->pool, surface->row, 1 + surface->formulas.count, error);
  return check_formulas_covered(setup, surface->boundary, surface->formulas.expressions,
                                surface->formulas.count, error);
}

static AcfStatus start(Plugin *plugin, AcfError *error) {
  Surface *surface = plugin->state;
  return patch_create(plugin->pool, plugin->setup, plugin->solver, surface->boundary, surface->degrees,
                      surface->formulas.expressions, surface->formulas.count, &surface->patch, error);
}

static AcfStatus record(Plugin *plugin, AcfError *error) {
  Surface *surface = plugin->state;
  surface->row[0] = surface->patch.gauges.inputs.time = plugin_clock(plugin)->time;
  ACF_TRY(outputs_read_gauges(plugin->outputs, &surface->patch.gauges, error));
  patch_integrate(&surface->patch, plugin->comm, surface->row + 1);
  csv_add_numbers(&plugin->csv, surface->row, 1 + surface->formulas.count);
  return ACF_OK;
}

const PluginKind surface_plugin = {
    .name = "surface", .state_size = sizeof(Surface), .create = create, .start = start, .record = record};
