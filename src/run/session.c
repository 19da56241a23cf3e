#include "src/run/session.h"

#include <string.h>

#include "src/base/ranks.h"
#include "src/console/launch.h"
#include "src/flow/survey/coverage.h"
#include "src/generator/cache.h"
#include "src/mesh/load/balance.h"
#include "src/mesh/load/load.h"
#include "src/run/projection.h"
#include "src/sections/load.h"
#include "src/settings/settings.h"
#include "src/specification/specification.h"

// A file with no measures holds the guesses of an earlier release, as if the user had given them.
static const char *stored_text(AcfPool *pool, const Solution *restart) {
  static const char mark[] = "  ; derived\n";
  char *text = acf_pool_format(pool, "%s", restart->case_text);
  for (char *at = text; text && !restart->has_measures && (at = strstr(at, mark)); at += strlen(mark)) {
    char *start = at;
    while (start > text && start[-1] != '\n') start--;
    *start = ';';
  }
  return text;
}

static AcfStatus read_stored_case(Session *session, const char *const *changes, AcfError *error) {
  const Solution *restart = session->restart;
  const char *text = stored_text(&session->pool, restart);
  const AcfStatus status = text ? case_parse((CaseSource){restart->case_path, text, changes,
                                                          restart->tables ? restart->tables : "", false},
                                             &session->setup, error)
                                : ACF_FAIL(error, ACF_FAILED, "out of memory");
  if (status != ACF_OK) acf_error_prefix(error, "in the case that %s holds: ", restart->path);
  return acf_agree(session->comm, status, error);
}

static AcfStatus open_restart(Session *session, SessionFiles files, AcfError *error) {
  if (!files.old_mesh) return solution_open(files.solution, session->mesh, &session->restart, error);
  ACF_TRY(mesh_load(session->comm, files.old_mesh, &session->old_mesh, error));
  if (session->old_mesh->partition.dimensions > session->mesh->partition.dimensions)
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s is 3D and %s is 2D; a flow can move only from 2D to 3D",
                    files.old_mesh, files.mesh);
  return solution_open(files.solution, session->old_mesh, &session->restart, error);
}

static AcfStatus balance_stages(Session *session, AcfError *error) {
  const AcfSettings *settings = &session->setup->settings;
  if (settings->formulation != ACF_EXPLICIT || settings->scheme != ACF_PAIRED) return ACF_OK;
  Imbalance imbalance;
  ACF_TRY(mesh_balance_paired(session->mesh, &settings->paired, &imbalance, error));
  if (imbalance.after < imbalance.before)
    ini_note(session->setup->ini,
             "note: the ranks share each stage of paired; the busiest do %.2f times the mean work, in place "
             "of %.2f",
             imbalance.after, imbalance.before);
  return ACF_OK;
}

static AcfStatus finish_case(Session *session, AcfError *error) {
  ACF_TRY(balance_stages(session, error));
  ACF_TRY(outputs_create(session->setup, session->mesh, &session->outputs, error));
  ACF_TRY(check_coverage(session->setup, error));
  ACF_TRY(acf_agree(session->comm, case_finish(session->setup, error), error));
  if (!needs_projection(session->setup)) return ACF_OK;
  return acf_agree(session->comm, case_for_projection(session->setup, &session->projection, error), error);
}

AcfStatus session_read(Session *session, SessionFiles files, AcfError *error) {
  MPI_Comm comm = session->comm = files.comm ? *files.comm : MPI_COMM_WORLD;
  session->log = is_first_rank(comm) ? stderr : NULL;
  // The case comes first, as a large mesh is slow to read.
  if (files.setup) ACF_TRY(case_load(comm, files.setup, files.changes, &session->setup, error));
  ACF_TRY(mesh_load(comm, files.mesh, &session->mesh, error));
  if (files.solution) ACF_TRY(open_restart(session, files, error));
  if (!files.setup) ACF_TRY(read_stored_case(session, files.changes, error));
  ACF_TRY(case_select_boundaries(session->setup, session->mesh, error));
  const Solution *restart = session->restart;
  if (restart)
    session->setup->lessons = (Lessons){.double_precision = restart->double_precision,
                                        .anti_aliasing = restart->measures.anti_aliasing != 0,
                                        .least_sound = restart->measures.least_sound,
                                        .least_until = restart->measures.least_until};
  ACF_TRY(case_prepare_best(&session->setup, session->mesh, restart ? restart->physics.system->name : NULL,
                            restart ? restart->time_scheme : NULL, error));
  acf_partition_census(&session->mesh->partition, &session->census);
  return finish_case(session, error);
}

static void drop_run(Session *session) {
  outputs_destroy(session->outputs);
  acf_solver_destroy(session->solver);
  acf_device_close(session->device);
  acf_pool_release(&session->projection.pool);
  session->projection = (Case){0};
  session->outputs = NULL;
  session->solver = NULL;
  session->device = NULL;
}

AcfStatus session_go_back(Session *session, AcfError *error) {
  Case *old = session->setup, *fresh;
  ACF_TRY(outputs_withdraw(session->outputs, error));
  drop_run(session);
  ACF_TRY(acf_agree(session->comm, case_parse_again(old, old->method, &fresh, error), error));
  case_destroy(old);
  session->setup = fresh;
  ACF_TRY(case_prepare(fresh, session->mesh, false, error));
  return finish_case(session, error);
}

static AcfStatus open_backend(Session *session, const char *name, bool gpu_only, AcfError *error) {
  AcfDeviceRequest request = case_backend(session->setup, name)->request;
  request.double_precision = session->setup->double_precision;
  request.gpu_only = gpu_only;
  ACF_TRY(acf_device_open(name, &request, session->comm, &session->device, error));
  if (session->log && acf_device_sharers(session->device) > 1)
    fprintf(session->log,
            "warning: %d ranks share one device and take turns on it. Start one rank for each GPU, or check "
            "device-id in [backend-%s]\n",
            acf_device_sharers(session->device), name);
  return ACF_OK;
}

AcfStatus session_open_device(Session *session, const char *backend, AcfError *error) {
  const char *const *name = acf_backend_names();
  for (; !backend && name[1]; name++) {
    if (open_backend(session, *name, true, error) == ACF_OK) return ACF_OK;
    if (session->log && acf_backend_seems_present(*name))
      fprintf(session->log,
              "warning: this machine seems to have a GPU, but the back end %s is passed over: %s\n", *name,
              error->message);
  }
  return open_backend(session, backend ? backend : *name, false, error);
}

static AcfStatus find_bundle(Session *session, Case *setup, const AcfTarget *target, int group_threads,
                             const char **bundle, AcfError *error) {
  const bool first = is_first_rank(session->comm);
  json_decref(session->specification);
  AcfStatus status =
      specification_create(setup, &session->census, target, group_threads, &session->specification, error);
  if (first && status == ACF_OK)
    status = cache_bundle(&session->pool, session->specification, session->log, bundle, error);
  ACF_TRY(ranks_agree_idly(session->comm, status, error));
  // The others find that bundle, unless their node has another cache or another kind of device.
  if (!first) status = cache_bundle(&session->pool, session->specification, NULL, bundle, error);
  return ranks_agree_idly(session->comm, status, error);
}

AcfStatus session_find_kernels(Session *session, const AcfTarget *target, int group_threads,
                               AcfError *error) {
  if (needs_projection(session->setup))
    ACF_TRY(find_bundle(session, &session->projection, target, 0, &session->projection_bundle, error));
  ACF_TRY(find_bundle(session, session->setup, target, group_threads, &session->bundle, error));
  const char *failure =
      session->log && session->device ? cache_nvcc_failure(&session->pool, session->bundle) : NULL;
  if (failure)
    fprintf(session->log, "warning: NVRTC takes over from nvcc; delete %s to try that again. %.600s\n",
            session->bundle, failure);
  return ACF_OK;
}

AcfStatus session_follow(Session *session, double speed, AcfError *error) {
  case_follow(session->setup, speed);
  case_fill_control(session->setup, acf_solver_control(session->solver));
  return acf_solver_rescale(session->solver, &session->setup->settings, error);
}

void session_close_restart(Session *session) {
  solution_close(session->restart);
  mesh_destroy(session->old_mesh);
  session->restart = NULL;
  session->old_mesh = NULL;
}

void session_close(Session *session) {
  drop_run(session);
  session_close_restart(session);
  json_decref(session->specification);
  case_destroy(session->setup);
  mesh_destroy(session->mesh);
  acf_pool_release(&session->pool);
  *session = (Session){0};
}
