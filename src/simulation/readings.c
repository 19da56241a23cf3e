#include "src/simulation/readings.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/suggest.h"
#include "src/mesh/load/load.h"
#include "src/mesh/places.h"
#include "src/output/plugin.h"

#define PLUGIN_PREFIX "soln-plugin-"

// The others keep a state from one row to the next.
static bool can_be_read(const Plugin *plugin) {
  static const char *const kinds[] = {"fluidforce", "sampler", "integrate", "surface"};
  for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
    if (!strcmp(plugin->kind->name, kinds[i])) return true;
  return false;
}

static AcfStatus find_plugin(Outputs *outputs, const char *name, Plugin **found, AcfError *error) {
  Suggestion others = {.given = name};
  FOR_EACH_PLUGIN (plugin, outputs) {
    if (!can_be_read(plugin)) continue;
    *found = plugin;
    if (!strcasecmp(plugin->section + strlen(PLUGIN_PREFIX), name)) return ACF_OK;
    suggestion_offer(&others, plugin->section + strlen(PLUGIN_PREFIX));
  }
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "%s has no [" PLUGIN_PREFIX
                  "%.200s] to read; add a fluidforce, sampler, integrate or surface "
                  "of that name.%s",
                  ini_path(outputs->setup->ini), name, suggestion_sentence(&others));
}

static AcfStatus parse_rows(const char *header, const char *text, AcfPool *pool, AcfTable *table,
                            AcfError *error) {
  char *names;
  NEW_TEXT(pool, names, error, "%s", header);
  ACF_NEW(pool, table->names, strlen(header) + 1, error);
  for (table->columns = 0; names;) table->names[table->columns++] = strsep(&names, ",");
  ACF_NEW(pool, table->values, table->rows * table->columns, error);
  for (int64_t i = 0; i < table->rows * table->columns; i++) {
    char *end;
    table->values[i] = strtod(text, &end);
    text = end + (*end != '\0');
  }
  return ACF_OK;
}

// The plugin writes its rows to memory, so they are just those of its file.
AcfStatus read_plugin(Outputs *outputs, const char *name, AcfPool *pool, AcfTable *table, AcfError *error) {
  Plugin *plugin;
  ACF_TRY(find_plugin(outputs, name, &plugin, error));
  const Csv file = plugin->csv;
  if (!file.header)
    return INI_FAIL(outputs->setup->ini, plugin->section, "header", error,
                    "its columns then have no names to read them by; remove it");
  char *text = NULL;
  size_t size;
  plugin->csv = (Csv){.comm = file.comm, .stream = open_memstream(&text, &size)};
  AcfStatus status = plugin->kind->record(plugin, error);
  table->rows = plugin->csv.rows;
  csv_close(&plugin->csv);
  plugin->csv = file;
  if (status == ACF_OK) status = had_room(text, error);
  if (status == ACF_OK) status = parse_rows(file.header, text, pool, table, error);
  free(text);
  return status;
}

AcfStatus read_force(Outputs *outputs, const char *boundary, double force[3], int *count, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  AcfTable table;
  ACF_TRY(read_plugin(outputs, path_of("fluidforce-%s", boundary).text, &scratch, &table, error));
  *count = 0;
  for (int j = 0; j < 3; j++) force[j] = 0;
  // The pressure's components are px, py and pz, and friction's vx, vy and vz.
  for (int i = 0; i < table.columns; i++) {
    const char *name = table.names[i];
    if (strlen(name) != 2) continue;
    force[name[1] - 'x'] += table.values[i];
    *count += *name == 'p';
  }
  return ACF_OK;
}

static AcfStatus check_points(const Snapshot *snapshot, AcfPoints points, AcfError *error) {
  const Mesh *mesh = snapshot->mesh;
  if (points.dimensions != mesh->partition.dimensions)
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s is %dD, but the points have %lld coordinates", mesh->path,
                    mesh->partition.dimensions, (long long)points.dimensions);
  if (points.count < 0 || points.count > INT_MAX / snapshot->count)
    return ACF_FAIL(error, ACF_BAD_INPUT, "give at most %d points at once", INT_MAX / snapshot->count);
  for (int64_t i = 0; i < points.count * points.dimensions; i++)
    if (!isfinite(points.coordinates[i]))
      return ACF_FAIL(error, ACF_BAD_INPUT, "a point has the coordinate %g", points.coordinates[i]);
  return ACF_OK;
}

AcfStatus read_points(const Snapshot *snapshot, AcfPoints points, AcfPool *pool, AcfTable *table,
                      AcfError *error) {
  const Mesh *mesh = snapshot->mesh;
  ACF_TRY(check_points(snapshot, points, error));
  ACF_SCOPED_POOL(scratch);
  int *owners;
  AcfLocation *locations;
  *table = (AcfTable){.rows = points.count, .columns = snapshot->count};
  ACF_NEW(&scratch, owners, points.count, error);
  ACF_NEW(&scratch, locations, points.count, error);
  ACF_NEW(pool, table->values, table->rows * table->columns, error);
  ACF_NEW(pool, table->names, table->columns, error);
  for (int i = 0; i < snapshot->count; i++) NEW_TEXT(pool, table->names[i], error, "%s", snapshot->names[i]);
  ACF_TRY(mesh_locate(mesh, points.coordinates, points.count, owners, locations, error));
  const int rank = rank_in(mesh->partition.comm);
  for (int64_t n = 0; n < points.count; n++) {
    if (owners[n] < 0) {
      point_is_outside(mesh, points.coordinates + n * points.dimensions, error);
      return ACF_BAD_INPUT;
    }
    if (owners[n] != rank) continue;
    ProbeRoom room;
    const AcfLocation *at = &locations[n];
    const Probe probe = probe_anywhere(snapshot, at->shape, at->element, at->reference, room);
    for (int i = 0; i < snapshot->count; i++)
      table->values[n * table->columns + i] = probe_reading(&probe, i);
  }
  sum_over_ranks(mesh->partition.comm, table->values, (int)(table->rows * table->columns));
  return ACF_OK;
}

static AcfStatus read_solution(const Solution *solution, Mesh *mesh, AcfPoints points, AcfPool *pool,
                               AcfTable *table, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const char *solids[MESH_MAX_SOLIDS];
  char *rest;
  int count = 0;
  NEW_TEXT(&scratch, rest, error, "%s", solution->solids ? solution->solids : "");
  while (rest && *rest && count < MESH_MAX_SOLIDS) solids[count++] = strsep(&rest, "\n");
  ACF_TRY(mesh_select_solids(mesh, solids, count, error));
  Snapshot snapshot;
  ACF_TRY(snapshot_read(&scratch, solution, NULL, &snapshot, error));
  return read_points(&snapshot, points, pool, table, error);
}

AcfStatus acf_solution_probe(const char *mesh, const char *solution, AcfPoints points, AcfPool *pool,
                             AcfTable *table, AcfError *error) {
  Mesh *loaded = NULL;
  Solution *file = NULL;
  AcfStatus status = mesh_load(MPI_COMM_SELF, mesh, &loaded, error);
  if (status == ACF_OK) status = solution_open(solution, loaded, &file, error);
  if (status == ACF_OK) status = read_solution(file, loaded, points, pool, table, error);
  solution_close(file);
  mesh_destroy(loaded);
  return status;
}
