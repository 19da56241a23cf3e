// The life of a case, and the order in which its sections are read.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/text.h"
#include "src/sections/sections.h"

static AcfStatus read_system(Case *setup, AcfError *error) {
  const char *names[PHYSICS_MAX_ROWS + 1];
  physics_system_names(names);
  int choice = 0;
  ACF_TRY(
      ini_require(setup->ini, "solver", "system", "such as ac-navier-stokes or edac-navier-stokes", error));
  ACF_TRY(refuse_pyfr_value(setup->ini, "solver", "system", error));
  ACF_TRY(ini_choice(setup->ini, "solver", "system", names, &choice, error));
  setup->system = &physics_systems()[choice];
  return ACF_OK;
}

static AcfStatus check_fluid(Case *setup, AcfError *error) {
  for (const char *const *name = setup->system->constants; *name; name++) {
    if (!scope_find(&setup->constants, *name)) continue;
    const bool viscosity = setup->system->viscosity && !strcmp(*name, setup->system->viscosity);
    const bool offset = setup->system->family == FAMILY_EDAC && !strcmp(*name, "ac-zeta");
    ACF_TRY(settle_constant(setup, *name,
                            offset      ? INI_ANY
                            : viscosity ? INI_NON_NEGATIVE
                                        : INI_POSITIVE,
                            NAN, error));
  }
  if (setup->system->family == FAMILY_COMPRESSIBLE && case_constant(setup, "gamma") <= 1)
    return INI_FAIL(setup->ini, "constants", "gamma", error, "it must be above 1");
  return ACF_OK;
}

static AcfStatus read_without_mesh(Case *setup, const char *path, const char *bytes, size_t size,
                                   AcfError *error) {
  ACF_TRY(text_decode(&setup->pool, path, bytes, size, &setup->text, error));
  ACF_TRY(ini_parse(&setup->pool, path, setup->text, &setup->ini, error));
  ACF_TRY(read_system(setup, error));
  ACF_TRY(screen_pyfr_features(setup->ini, error));
  ACF_TRY(read_constants(setup, error));
  ACF_TRY(upgrade_early_pyfr(setup->ini, error));
  ACF_TRY(check_fluid(setup, error));
  ACF_TRY(ini_require(setup->ini, "solver", "order", "the polynomial order, such as 3", error));
  ACF_TRY(ini_integer(setup->ini, "solver", "order", 1, ACF_MAX_ORDER, &setup->order, error));
  ACF_TRY(read_backends(setup, error));
  return read_formulation(setup, error);
}

AcfStatus case_parse(const char *path, const char *bytes, size_t size, Case **setup, AcfError *error) {
  *setup = calloc(1, sizeof **setup);
  if (!*setup) return ACF_FAIL(error, ACF_FAILED, "out of memory for the case");
  const AcfStatus status = read_without_mesh(*setup, path, bytes, size, error);
  if (status == ACF_OK) return ACF_OK;
  case_destroy(*setup);
  *setup = NULL;
  return status;
}

static AcfStatus read_on_first_rank(MPI_Comm comm, AcfPool *pool, const char *path, char **bytes,
                                    size_t *size, AcfError *error) {
  int rank;
  MPI_Comm_rank(comm, &rank);
  if (rank == 0) return text_read_file(pool, path, INI_MAX_BYTES, bytes, size, error);
  ACF_NEW(pool, *bytes, INI_MAX_BYTES, error);
  return ACF_OK;
}

AcfStatus case_load(MPI_Comm comm, const char *path, Case **setup, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  char *bytes = NULL;
  size_t size = 0;
  *setup = NULL;
  ACF_TRY(acf_agree(comm, read_on_first_rank(comm, &scratch, path, &bytes, &size, error), error));
  int count = (int)size;
  MPI_Bcast(&count, 1, MPI_INT, 0, comm);
  MPI_Bcast(bytes, count, MPI_CHAR, 0, comm);
  const AcfStatus status = acf_agree(comm, case_parse(path, bytes, (size_t)count, setup, error), error);
  if (status == ACF_OK) return ACF_OK;
  case_destroy(*setup);
  *setup = NULL;
  return status;
}

void case_destroy(Case *setup) {
  if (setup) acf_pool_release(&setup->pool);
  free(setup);
}

static AcfStatus define_names(Case *setup, int dimensions, AcfError *error) {
  setup->space_scope.outer = &setup->constants;
  setup->field_scope.outer = &setup->space_scope;
  ACF_TRY(physics_create(&setup->pool, setup->system, dimensions, &setup->constants, &setup->physics, error));
  ACF_TRY(define_coordinates(&setup->pool, dimensions, &setup->space_scope, error));
  return physics_define_names(&setup->pool, &setup->physics, true, &setup->field_scope, error);
}

static AcfStatus derive_constants(Case *setup, bool restart, AcfError *error) {
  const bool edac = setup->system->family == FAMILY_EDAC;
  for (const char *const *name = setup->system->constants; *name; name++) {
    if (!strcmp(*name, "ac-zeta"))
      ACF_TRY(settle_constant(setup, *name, INI_ANY, default_zeta(setup), error));
    if (!strcmp(*name, "ac-hd-t"))
      ACF_TRY(settle_constant(setup, *name, INI_POSITIVE, default_relaxation_time(setup), error));
  }
  const double lowest = setup->scales.lowest_pressure;
  if (edac && !restart && lowest + case_constant(setup, "ac-zeta") <= 0)
    return INI_FAIL(
        setup->ini, "constants", "ac-zeta", error,
        "EDAC is ill-posed where P + ac-zeta <= 0, and P starts as low as %g; raise it to %.3g, or "
        "remove it for that default",
        lowest, default_zeta(setup));
  return ACF_OK;
}

static AcfStatus evaluate_at_scales(const Case *setup, const char *formula, double *value, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const FlowScales *scales = &setup->scales;
  Scope scope = {.outer = &setup->constants};
  ACF_TRY(scope_define(&scratch, &scope, "speed", expression_constant(&scratch, scales->speed), error));
  ACF_TRY(
      scope_define(&scratch, &scope, "p", expression_constant(&scratch, scales->highest_pressure), error));
  ACF_TRY(
      scope_define(&scratch, &scope, "rho", expression_constant(&scratch, scales->lowest_density), error));
  const Expression *expression;
  ACF_TRY(expression_parse(&scratch, formula, &scope, &expression, error));
  *value = expression_evaluate(expression, NULL);
  return ACF_OK;
}

double case_at_scales(const Case *setup, const char *formula) {
  AcfError ignored;
  double value;
  return evaluate_at_scales(setup, formula, &value, &ignored) == ACF_OK ? value : NAN;
}

static AcfStatus read_with_scales(Case *setup, const Mesh *mesh, bool restart, AcfError *error) {
  ACF_TRY(derive_constants(setup, restart, error));
  ACF_TRY(read_boundary_options(setup, error));
  const double wave_speed = case_at_scales(setup, setup->system->wave_speed);
  const double diffusivity = case_at_scales(setup, setup->system->diffusivity);
  if (isnan(wave_speed) || isnan(diffusivity))
    return INI_FAIL(setup->ini, "soln-ics", NULL, error,
                    "or a boundary has a value that is too large to compute with");
  setup->stable_step =
      acf_stable_step(&mesh->partition, setup->order, fmax(wave_speed, setup->scales.speed), diffusivity);
  ACF_TRY(read_time_stepping(setup, error));
  ACF_TRY(read_levels(setup, mesh, error));
  ACF_TRY(read_projection(setup, restart, error));
  ACF_TRY(read_followers(setup, error));
  warn_of_settings(setup);
  setup->complete_text = ini_format(setup->ini, false);
  return setup->complete_text ? ACF_OK : ACF_FAIL(error, ACF_FAILED, "out of memory for the case");
}

AcfStatus case_prepare(Case *setup, const Mesh *mesh, bool restart, AcfError *error) {
  MPI_Comm comm = mesh->partition.comm;
  ACF_TRY(acf_agree(comm, define_names(setup, mesh->partition.dimensions, error), error));
  ACF_TRY(acf_agree(comm, read_conditions(setup, mesh, restart, error), error));
  ACF_TRY(read_scales(setup, mesh, error));
  return acf_agree(comm, read_with_scales(setup, mesh, restart, error), error);
}

AcfStatus case_add_observer(Case *setup, const Observer *observer, int *index, AcfError *error) {
  if (setup->observer_count == CASE_MAX_OBSERVERS)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s: it is over the limit of %d integrate and tavg sections; merge some",
                    ini_path(setup->ini), CASE_MAX_OBSERVERS);
  for (int i = 0; i < observer->expression_count; i++)
    ACF_TRY(expression_check(observer->expressions[i], error));
  *index = setup->observer_count++;
  setup->observers[*index] = *observer;
  return ACF_OK;
}

AcfStatus case_finish(Case *setup, AcfError *error) {
  note_unused_constants(setup);
  return ini_check_used(setup->ini, error);
}
