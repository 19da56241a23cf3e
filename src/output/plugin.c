#include "src/output/plugin.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "src/mesh/places.h"
#include "src/solution/write.h"
#include "src/vtk/pvd.h"

enum { EXPLICIT_INTERVAL = 10 };

const AcfClock *plugin_clock(const Plugin *plugin) {
  return acf_solver_clock(plugin->solver);
}

bool plugin_is_steady(const Plugin *plugin) {
  return plugin->setup->settings.formulation == ACF_STEADY;
}

// NAME-SUFFIX, as one part of a path. The suffix may be a boundary's name, with slashes.
static Path own_name(const Plugin *plugin, const char *name) {
  Path own = path_of("%s%s%s", name, *plugin->suffix ? "-" : "", plugin->suffix);
  for (char *slash = own.text; (slash = strchr(slash, '/'));) *slash = '_';
  return own;
}

Path plugin_group(const Plugin *plugin) {
  return path_of("/plugins/%s", own_name(plugin, plugin->kind->name).text);
}

AcfStatus plugin_read_interval(Plugin *plugin, AcfError *error) {
  plugin->interval = plugin->setup->settings.formulation == ACF_EXPLICIT ? EXPLICIT_INTERVAL : 1;
  return ini_integer(plugin->setup->ini, plugin->section, "nsteps", 1, INT_MAX, &plugin->interval, error);
}

AcfStatus plugin_read_csv(Plugin *plugin, const char *name, int flush_interval, AcfError *error) {
  Ini *ini = plugin->setup->ini;
  const char *path = NULL;
  bool header = true;
  ACF_TRY(plugin_refuse_key(plugin, "file-format", "csv", "Use csv", error));
  ACF_TRY(ini_file_path(ini, plugin->section, "file", &path, error));
  ACF_TRY(ini_bool(ini, plugin->section, "header", &header, error));
  ACF_TRY(ini_integer(ini, plugin->section, "flushsteps", 1, INT_MAX, &flush_interval, error));
  plugin->csv = (Csv){.comm = plugin->comm, .header = header ? "" : NULL, .flush_interval = flush_interval};
  if (!path) NEW_TEXT(plugin->pool, path, error, "%s.csv", own_name(plugin, name).text);
  NEW_TEXT(plugin->pool, plugin->csv.path, error, "%s%s", path, path_ends_with(path, ".csv") ? "" : ".csv");
  return ACF_OK;
}

AcfStatus plugin_read_records(Plugin *plugin, const char *name, AcfError *error) {
  ACF_TRY(plugin_read_interval(plugin, error));
  ACF_TRY(plugin_read_csv(plugin, name, 1, error));
  return plugin_add_column(plugin, error, "t");
}

AcfStatus plugin_add_column(Plugin *plugin, AcfError *error, const char *format, ...) {
  const char *header = plugin->csv.header;
  if (!header) return ACF_OK;
  char name[INI_MAX_NAME + 1];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(name, sizeof name, format, arguments);
  va_end(arguments);
  NEW_TEXT(plugin->pool, plugin->csv.header, error, "%s%s%s", header, *header ? "," : "", name);
  return ACF_OK;
}

AcfStatus plugin_add_variable_columns(Plugin *plugin, AcfError *error) {
  const Physics *physics = &plugin->setup->physics;
  for (int v = 0; v < physics->primitive_count; v++)
    ACF_TRY(plugin_add_column(plugin, error, "%s", physics->variable_names[v]));
  return ACF_OK;
}

AcfStatus plugin_read_degree(Plugin *plugin, const char *shape, int *degree, AcfError *error) {
  return case_read_degree(plugin->setup, plugin->section, shape, 1,
                          "acflux chooses its own rule of each degree", degree, error);
}

AcfStatus plugin_read_boundary(Plugin *plugin, int *boundary, int degrees[FACE_KIND_COUNT], AcfError *error) {
  Ini *ini = plugin->setup->ini;
  if (!*plugin->suffix)
    return INI_FAIL(ini, plugin->section, NULL, error,
                    "needs the name of a boundary, as in [soln-plugin-%s-wall]", plugin->kind->name);
  if (boundary_by_name(plugin->mesh, plugin->suffix, boundary, error) != ACF_OK)
    return ini_blame(ini, plugin->section, NULL, error);
  for (FaceKind kind = 0; kind < FACE_KIND_COUNT; kind++)
    ACF_TRY(plugin_read_degree(plugin, face_kind_name(kind), &degrees[kind], error));
  return ACF_OK;
}

AcfStatus plugin_read_norm(Plugin *plugin, double *norm, AcfError *error) {
  Ini *ini = plugin->setup->ini;
  const char *text = "none";
  ACF_TRY(ini_string(ini, plugin->section, "norm", &text, error));
  if (strcasecmp(text, "none") == 0) return ACF_OK;
  if (strcasecmp(text, "inf") == 0 || strcasecmp(text, "infinity") == 0) {
    *norm = INFINITY;
    return ACF_OK;
  }
  if (ini_real(ini, plugin->section, "norm", INI_ANY, norm, error) == ACF_OK && *norm >= 1) return ACF_OK;
  return INI_FAIL(ini, plugin->section, "norm", error, "give a number of at least 1, such as 2, or inf");
}

AcfStatus plugin_refuse_key(Plugin *plugin, const char *key, const char *harmless, const char *remedy,
                            AcfError *error) {
  const char *value = NULL;
  if (!ini_mentions(plugin->setup->ini, plugin->section, key)) return ACF_OK;
  ACF_TRY(ini_text(plugin->setup->ini, plugin->section, key, &value, error));
  if (harmless && strcasecmp(value, harmless) == 0) return ACF_OK;
  return INI_FAIL(plugin->setup->ini, plugin->section, key, error,
                  "this is a feature of PyFR that acflux lacks. %s", remedy);
}

AcfStatus plugin_read_series(Plugin *plugin, const char *tag, AcfError *error) {
  ACF_TRY(plugin_refuse_key(plugin, "region", "*", "Remove the key to write the whole mesh", error));
  for (const char *const *key = (const char *const[]){"post-action", "post-action-mode", NULL}; *key; key++)
    ini_tolerate(plugin->setup->ini, plugin->section, *key,
                 "a case runs no commands; put them in the job's script");
  ini_ignore(plugin->setup->ini, plugin->section, "async-timeout region-type region-expand",
             "acflux writes whole files, and waits for each");
  return series_read(plugin->setup, plugin->section, own_name(plugin, tag).text, &plugin->series, error);
}

bool plugin_replaces_own_file(const Plugin *plugin) {
  return series_has_one_name(&plugin->series) && plugin->series.written;
}

AcfStatus outputs_sync(const Outputs *outputs, AcfError *error) {
  FOR_EACH_PLUGIN (plugin, outputs)
    if (plugin->csv.path) ACF_TRY(csv_sync(&plugin->csv, error));
  return ACF_OK;
}

AcfStatus outputs_test_solution(Outputs *outputs, bool *finite, AcfError *error) {
  AcfStepReport check = {0};
  ACF_TRY(acf_solver_check(outputs->solver, &check, error));
  *finite = check.outcome != ACF_STEP_DIVERGED;
  if (!*finite) *outputs->report = check;
  return ACF_OK;
}

AcfStatus outputs_read_walls(Outputs *outputs, AcfError *error) {
  return shear_meter_read(&outputs->walls, &outputs->pool, outputs->setup, outputs->solver, error);
}

AcfStatus outputs_write_solution(Outputs *outputs, const char *path, bool replace, AcfError *error) {
  // Once the file exists, so must every row up to its time.
  ACF_TRY(outputs_sync(outputs, error));
  HDF5_SCOPED_FILE(file);
  ACF_TRY(solution_create(path, outputs->setup, outputs->mesh, outputs->solver, false, &file, error));
  ACF_TRY(solution_write_solver_fields(&file, outputs->setup, outputs->mesh, outputs->solver, error));
  if (has_wall_shear(outputs->setup)) {
    ACF_TRY(outputs_read_walls(outputs, error));
    ACF_TRY(shear_table_write(&file, SHEAR_GROUP, &outputs->walls.table, error));
  }
  FOR_EACH_PLUGIN (plugin, outputs) {
    const Path group = plugin_group(plugin);
    if (plugin->series.pattern) ACF_TRY(series_save(&plugin->series, &file, group.text, error));
    if (plugin->kind->save) ACF_TRY(plugin->kind->save(plugin, &file, group.text, error));
  }
  return solution_commit(&file, replace, error);
}

static AcfStatus remember(Outputs *outputs, const char *path, AcfError *error) {
  WrittenFile *file;
  ACF_NEW(&outputs->pool, file, 1, error);
  file->earlier = outputs->written;
  NEW_TEXT(&outputs->pool, file->path, error, "%s", path);
  outputs->written = file;
  return ACF_OK;
}

AcfStatus plugin_next_file(Plugin *plugin, Path *path, bool *finite, AcfError *error) {
  const double time = plugin_clock(plugin)->time;
  ACF_TRY(series_path(&plugin->series, time, path, error));
  plugin->series.number++;
  series_skip_to(&plugin->series, time);
  if (ON_FIRST_RANK(plugin->comm, files_make_folder(path->text, error), error) != ACF_OK) return ACF_FAILED;
  ACF_TRY(outputs_test_solution(plugin->outputs, finite, error));
  return *finite ? acf_agree(plugin->comm, remember(plugin->outputs, path->text, error), error) : ACF_OK;
}

AcfStatus plugin_write_vtu(Plugin *plugin, const Snapshot *snapshot, const VtuOptions *part, const char *path,
                           AcfError *error) {
  VtuOptions options =
      part ? *part
           : (VtuOptions){.derived = VTU_ALL_DERIVED, .double_precision = plugin->setup->double_precision};
  options.replaces = plugin_replaces_own_file(plugin);
  ACF_TRY(vtu_write(snapshot, &options, path, error));
  Path collection;
  ACF_TRY(series_collection_path(&plugin->series, &collection, error));
  const PvdEntry entry = {snapshot->time, path + strlen(plugin->series.folder)};
  const bool writes = is_first_rank(plugin->comm) && !series_has_one_name(&plugin->series);
  return acf_agree(plugin->comm, writes ? pvd_append(collection.text, &entry, error) : ACF_OK, error);
}

AcfStatus plugin_read_formulas(Plugin *plugin, const char *prefix, const Scope *scope, Formulas *formulas,
                               AcfError *error) {
  Ini *ini = plugin->setup->ini;
  AcfPool *pool = &plugin->setup->pool;  // Observers keep the expressions.
  formulas->count = 0;
  const char *key = NULL;
  while ((key = ini_next_key(ini, plugin->section, prefix, key))) formulas->count++;
  ACF_NEW(pool, formulas->names, formulas->count, error);
  ACF_NEW(pool, formulas->expressions, formulas->count, error);
  for (int i = 0; (key = ini_next_key(ini, plugin->section, prefix, key)); i++) {
    if (strpbrk(key, ",\"") || !key[strlen(prefix)])
      return INI_FAIL(ini, plugin->section, key, error, "put a name with no comma or quote after %s", prefix);
    formulas->names[i] = key;
    ACF_TRY(ini_expression(ini, plugin->section, key, scope, &formulas->expressions[i], error));
  }
  return ACF_OK;
}

AcfStatus plugin_read_integrands(Plugin *plugin, const Scope *scope, const char *example, Formulas *formulas,
                                 AcfError *error) {
  ACF_TRY(plugin_read_formulas(plugin, "int-", scope, formulas, error));
  if (formulas->count == 0)
    return INI_FAIL(plugin->setup->ini, plugin->section, NULL, error, "needs an integrand, such as %s",
                    example);
  for (int i = 0; i < formulas->count; i++)
    ACF_TRY(plugin_add_column(plugin, error, "%s", formulas->names[i]));
  return ACF_OK;
}
