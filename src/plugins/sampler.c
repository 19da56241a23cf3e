// The solution at given points.
#include <math.h>
#include <string.h>

#include "src/gauges/sublayer.h"
#include "src/mesh/places.h"

enum { MAX_COLUMNS = 4 * ACF_MAX_VARIABLES };

typedef struct {
  int point_count, column_count;
  const double *points;  // [point][dimension]
  int *owners;
  AcfLocation *locations;
  const Expression *columns[MAX_COLUMNS];
  Gauges gauges;
  double *samples;  // [point][column]
} Sampler;

static AcfStatus locate(Plugin *plugin, AcfError *error) {
  Sampler *sampler = plugin->state;
  Ini *ini = plugin->setup->ini;
  ACF_TRY(ini_require(ini, plugin->section, "samp-pts", "a list of points such as [(0, 1), (2, 1)]", error));
  ACF_TRY(ini_rows(ini, plugin->section, "samp-pts", plugin->mesh->partition.dimensions,
                   &sampler->point_count, &sampler->points, error));
  ACF_NEW(plugin->pool, sampler->owners, sampler->point_count, error);
  ACF_NEW(plugin->pool, sampler->locations, sampler->point_count, error);
  ACF_TRY(mesh_locate(plugin->mesh, sampler->points, sampler->point_count, sampler->owners,
                      sampler->locations, error));
  for (int point = 0; point < sampler->point_count; point++) {
    if (sampler->owners[point] >= 0) continue;
    point_is_outside(plugin->mesh, sampler->points + (size_t)point * plugin->mesh->partition.dimensions,
                     error);
    return INI_FAIL(ini, plugin->section, "samp-pts", error, "%s. Move or remove point %d", error->message,
                    point + 1);
  }
  return ACF_OK;
}

static AcfStatus choose_columns(Plugin *plugin, bool primitive, bool gradients, AcfError *error) {
  Sampler *sampler = plugin->state;
  const Physics *physics = &plugin->setup->physics;
  const int count = primitive ? physics->primitive_count : physics->variable_count;
  const char *const *names = primitive ? physics->primitive_names : physics->variable_names;
  const Expression **column = sampler->columns;
  for (int v = 0; v < count; v++) {
    ACF_TRY(plugin_add_column(plugin, error, "%s", names[v]));
    *column++ = primitive ? physics->primitives[v] : expression_state(plugin->pool, v);
  }
  // Beyond the primitives' count, a system stores gradients already.
  for (int v = 0; gradients && v < physics->primitive_count; v++)
    for (int j = 0; j < physics->dimensions; j++) {
      ACF_TRY(plugin_add_column(plugin, error, "grad_%s_%c", names[v], "xyz"[j]));
      *column++ = primitive ? physics->primitive_gradients[v][j] : expression_gradient(plugin->pool, v, j);
    }
  sampler->column_count = (int)(column - sampler->columns);
  return ACF_OK;
}

static AcfStatus create(Plugin *plugin, AcfError *error) {
  bool conservative = false, gradients = false;
  ACF_TRY(plugin_read_records(plugin, "probes", error));
  ACF_TRY(ini_either(plugin->setup->ini, plugin->section, "format", "primitive", "conservative",
                     &conservative, error));
  ACF_TRY(ini_bool(plugin->setup->ini, plugin->section, "sample-gradients", &gradients, error));
  ACF_TRY(plugin_add_column(plugin, error, plugin->mesh->partition.dimensions == 3 ? "x,y,z" : "x,y"));
  plugin->setup->probes_gradients |= gradients;
  ACF_TRY(choose_columns(plugin, !conservative, gradients, error));
  return locate(plugin, error);
}

static AcfStatus start(Plugin *plugin, AcfError *error) {
  Sampler *sampler = plugin->state;
  const int rank = rank_in(plugin->comm);
  int owned = 0;
  for (int point = 0; point < sampler->point_count; point++)
    if (sampler->owners[point] == rank) sampler->locations[owned++] = sampler->locations[point];
  ACF_NEW(plugin->pool, sampler->samples, (size_t)sampler->point_count * sampler->column_count, error);
  return gauges_create(plugin->pool, plugin->solver, &plugin->setup->physics, sampler->locations, owned,
                       sampler->columns, sampler->column_count, &sampler->gauges, error);
}

// A solid has no pressure. Its gradient follows the variables, where it is sampled.
static void blank_pressure(const Physics *physics, const Sampler *sampler, double *sample) {
  sample[physics->pressure] = NAN;
  const int first = physics->primitive_count + physics->pressure * physics->dimensions;
  for (int j = 0; j < physics->dimensions && first + j < sampler->column_count; j++) sample[first + j] = NAN;
}

static AcfStatus record(Plugin *plugin, AcfError *error) {
  Sampler *sampler = plugin->state;
  const int rank = rank_in(plugin->comm);
  const size_t columns = sampler->column_count, dimensions = plugin->mesh->partition.dimensions;
  ACF_TRY(outputs_read_gauges(plugin->outputs, &sampler->gauges, error));
  memset(sampler->samples, 0, sampler->point_count * columns * sizeof(double));
  for (int point = 0, owned = 0; point < sampler->point_count; point++) {
    if (sampler->owners[point] != rank) continue;
    const AcfLocation *at = &sampler->locations[owned];
    double *sample = sampler->samples + point * columns;
    memcpy(sample, sampler->gauges.results + owned++ * columns, columns * sizeof(double));
    if (mesh_material(plugin->mesh, at->shape, at->element) != MESH_FLUID)
      blank_pressure(&plugin->setup->physics, sampler, sample);
  }
  sum_over_ranks(plugin->comm, sampler->samples, sampler->point_count * sampler->column_count);

  double row[4 + MAX_COLUMNS] = {plugin_clock(plugin)->time};
  for (int point = 0; point < sampler->point_count; point++) {
    memcpy(row + 1, sampler->points + point * dimensions, dimensions * sizeof(double));
    memcpy(row + 1 + dimensions, sampler->samples + point * columns, columns * sizeof(double));
    csv_add_numbers(&plugin->csv, row, (int)(1 + dimensions + columns));
  }
  return ACF_OK;
}

const PluginKind sampler_plugin = {
    .name = "sampler", .state_size = sizeof(Sampler), .create = create, .start = start, .record = record};
