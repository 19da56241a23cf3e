// A simulation, from its files to its summary.
#include "acflux/simulation.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>

#include "src/base/suggest.h"
#include "src/console/describe.h"
#include "src/output/plugin.h"
#include "src/run/loop.h"
#include "src/run/start.h"
#include "src/simulation/constants.h"
#include "src/simulation/readings.h"

struct AcfSimulation {
  MPI_Comm comm;
  AcfPool pool;
  const char *backend, *files;
  Session session;
  Loop loop;
  Constants constants;
  bool is_running;
};

// METIS and the compilers within OpenCL's drivers set handlers of their own.
typedef struct {
  struct sigaction actions[SIGSYS + 1];
} Handlers;

static Handlers present_handlers(void) {
  Handlers handlers = {0};
  for (int number = 1; number <= SIGSYS; number++) sigaction(number, NULL, &handlers.actions[number]);
  return handlers;
}

static void restore_handlers(const Handlers *handlers) {
  for (int number = 1; number <= SIGSYS; number++) sigaction(number, &handlers->actions[number], NULL);
}

static AcfStatus check_restart_time(const Session *session, AcfError *error) {
  const Case *setup = session->setup;
  const Solution *restart = session->restart;
  if (setup->settings.formulation == ACF_STEADY) return ACF_OK;
  if (restart->clock.time == setup->end_time)
    ini_note(setup->ini, "note: %s is already at tend; to go on, give a case with a later one",
             restart->path);
  if (restart->clock.time <= setup->end_time) return ACF_OK;
  return INI_FAIL(setup->ini, "solver-time-integrator", "tend", error,
                  "%s is already at t = %.9g; give a later time", restart->path, restart->clock.time);
}

static AcfStatus launch(Session *session, AcfError *error) {
  ACF_TRY(start_solver(session, error));
  ACF_TRY(outputs_start(session->outputs, session->solver, session->restart, error));
  session_close_restart(session);
  return ACF_OK;
}

static AcfStatus start_again(Session *session, const char *backend, AcfError *error) {
  ACF_TRY(session_go_back(session, error));
  ACF_TRY(session_open_device(session, backend, error));
  ACF_TRY(session_find_kernels(session, acf_device_target(session->device), 0, error));
  return launch(session, error);
}

static AcfStatus start(Session *session, const char *backend, bool catches_signals, AcfError *error) {
  if (session->restart) ACF_TRY(check_restart_time(session, error));
  ACF_TRY(outputs_make_folders(session->outputs, error));
  ACF_TRY(session_open_device(session, backend, error));
  describe_input(session->log, session->setup, session->mesh, &session->census);
  const int ranks = rank_count(session->comm);
  describe(session->log, "Back end", "%s, %d rank%s", acf_device_description(session->device), ranks,
           ranks == 1 ? "" : "s");
  if (session->restart)
    describe(session->log, "From", "%s at t = %.9g", session->restart->path, session->restart->clock.time);
  ini_print_notes(session->setup->ini, session->log);
  ACF_TRY(session_find_kernels(session, acf_device_target(session->device), 0, error));
  if (catches_signals) catch_stop_signals();
  MPI_Barrier(session->comm);  // Once the next line is out, no rank dies of a signal
  describe(session->log, "Kernels", "%s", session->bundle);
  return launch(session, error);
}

// A run that goes back reads them again.
static AcfStatus copy_changes(AcfPool *pool, const char *const *changes, const char ***copy,
                              AcfError *error) {
  int count = 0;
  while (changes && changes[count]) count++;
  ACF_NEW(pool, *copy, count + 1, error);
  for (int i = 0; i < count; i++) NEW_TEXT(pool, (*copy)[i], error, "%s", changes[i]);
  return ACF_OK;
}

static AcfStatus check_input(const AcfSimulationInput *input, const char **backend, AcfError *error) {
  if (!input->mesh || (!input->case_file && !input->restart))
    return ACF_FAIL(error, ACF_BAD_INPUT, "a run needs a mesh, and a case or a solution to restart from");
  if (input->restart_mesh && !input->restart)
    return ACF_FAIL(error, ACF_BAD_INPUT, "an old mesh needs the solution that is on it");
  if (input->restart_mesh && !input->case_file)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "--from-mesh needs CASE.ini too, since the stored case has settings that were derived "
                    "for the old mesh");
  int choice;
  if (!input->backend) return ACF_OK;
  if (choose_name(input->backend, acf_backend_names(), &choice, error) != ACF_OK)
    return ACF_FAIL(error, ACF_BAD_INPUT, "the back end %s: %s", input->backend, error->message);
  *backend = acf_backend_names()[choice];
  return ACF_OK;
}

AcfStatus acf_simulation_create(MPI_Comm comm, const AcfSimulationInput *input, AcfSimulation **simulation,
                                AcfError *error) {
  const LoopRules rules = {.began = wall_clock(),
                           .wall_time = input->wall_time > 0 ? input->wall_time : INFINITY,
                           .interrupted = input->interrupted,
                           .is_new = !input->restart,
                           .keeps_solution = input->keeps_solution};
  AcfSimulation *own = *simulation = calloc(1, sizeof *own);
  if (!own) return ACF_FAIL(error, ACF_FAILED, "out of memory");
  MPI_Comm_dup(comm, &own->comm);
  const char **changes;
  ACF_TRY(check_input(input, &own->backend, error));
  ACF_TRY(copy_changes(&own->pool, input->changes, &changes, error));
  const SessionFiles files = {input->mesh,         input->case_file, input->restart,
                              input->restart_mesh, changes,          &own->comm};
  const Handlers handlers = present_handlers();
  AcfStatus status = session_read(&own->session, files, error);
  if (status == ACF_OK) status = start(&own->session, own->backend, input->catches_signals, error);
  if (!input->catches_signals) restore_handlers(&handlers);
  ACF_TRY(status);
  loop_start(&own->loop, &own->session, rules);
  own->is_running = true;
  return ACF_OK;
}

void acf_simulation_destroy(AcfSimulation *simulation) {
  if (!simulation) return;
  session_close(&simulation->session);
  constants_release(&simulation->constants);
  acf_pool_release(&simulation->pool);
  MPI_Comm_free(&simulation->comm);
  free(simulation);
}

static AcfStatus require_running(const AcfSimulation *simulation, AcfError *error) {
  if (simulation->is_running) return ACF_OK;
  return ACF_FAIL(error, ACF_BAD_INPUT, "this simulation has finished or failed; create another");
}

static AcfStatus conclude(AcfSimulation *simulation, AcfStatus status, AcfError *error) {
  simulation->is_running = false;
  status = loop_conclude(&simulation->loop, status, error);
  const Outputs *outputs = simulation->session.outputs;
  const char *solution = simulation->loop.solution.text;
  const char *files = acf_pool_format(&simulation->pool, "summary %s\n", outputs->summary_path.text);
  if (files && *solution) files = acf_pool_format(&simulation->pool, "%ssolution %s\n", files, solution);
  FOR_EACH_PLUGIN (plugin, outputs) {
    if (plugin->csv.stream) fflush(plugin->csv.stream);
    if (files && plugin->csv.path)
      files = acf_pool_format(&simulation->pool, "%stable %s\n", files, plugin->csv.path);
  }
  simulation->files = files;
  return status;
}

AcfStatus acf_simulation_advance(AcfSimulation *simulation, double until, int64_t steps, AcfError *error) {
  ACF_TRY(require_running(simulation, error));
  if (isnan(until) || steps < 0)
    return ACF_FAIL(error, ACF_BAD_INPUT, "cannot advance to t = %g by at most %lld steps", until,
                    (long long)steps);
  Loop *loop = &simulation->loop;
  AcfStatus status = loop_advance(loop, until, steps, error);
  while (status == ACF_OK && loop->lesson) {
    simulation->is_running = false;
    const Handlers handlers = present_handlers();
    status = start_again(&simulation->session, simulation->backend, error);
    restore_handlers(&handlers);
    ACF_TRY(status);
    loop_start(loop, &simulation->session, loop->rules);
    simulation->is_running = true;
    status = loop_advance(loop, until, steps, error);
  }
  return status != ACF_OK || loop_has_failed(loop) ? conclude(simulation, status, error) : ACF_OK;
}

AcfStatus acf_simulation_finish(AcfSimulation *simulation, AcfError *error) {
  ACF_TRY(require_running(simulation, error));
  return conclude(simulation, ACF_OK, error);
}

AcfStatus acf_simulation_run(AcfSimulation *simulation, AcfError *error) {
  if (!acf_simulation_has_ended(simulation))
    ACF_TRY(acf_simulation_advance(simulation, INFINITY, INT64_MAX, error));
  return acf_simulation_finish(simulation, error);
}

double acf_simulation_time(const AcfSimulation *simulation) {
  return simulation->session.solver ? acf_solver_clock(simulation->session.solver)->time : NAN;
}

bool acf_simulation_has_ended(const AcfSimulation *simulation) {
  return !simulation->is_running || loop_has_ended(&simulation->loop);
}

const char *acf_simulation_warning(const AcfSimulation *simulation) {
  return simulation->loop.warning.message;
}

const char *acf_simulation_files(const AcfSimulation *simulation) {
  return simulation->files ? simulation->files : "";
}

AcfStatus acf_simulation_constant(const AcfSimulation *simulation, const char *name, double *value,
                                  AcfError *error) {
  ACF_TRY(require_running(simulation, error));
  return constants_get(simulation->session.setup, name, value, error);
}

AcfStatus acf_simulation_set_constant(AcfSimulation *simulation, const char *name, double value,
                                      AcfError *error) {
  ACF_TRY(require_running(simulation, error));
  simulation->loop.may_go_back = false;
  ACF_TRY(constants_set(&simulation->constants, &simulation->session, name, value, error));
  simulation->loop.is_solved = false;
  return ACF_OK;
}

AcfStatus acf_simulation_measure(AcfSimulation *simulation, const char *plugin, AcfPool *pool,
                                 AcfTable *table, AcfError *error) {
  ACF_TRY(require_running(simulation, error));
  return read_plugin(simulation->session.outputs, plugin, pool, table, error);
}

AcfStatus acf_simulation_force(AcfSimulation *simulation, const char *boundary, double force[3], int *count,
                               AcfError *error) {
  ACF_TRY(require_running(simulation, error));
  return read_force(simulation->session.outputs, boundary, force, count, error);
}

AcfStatus acf_simulation_probe(AcfSimulation *simulation, AcfPoints points, AcfPool *pool, AcfTable *table,
                               AcfError *error) {
  ACF_TRY(require_running(simulation, error));
  const Session *session = &simulation->session;
  ACF_SCOPED_POOL(scratch);
  Snapshot snapshot;
  ACF_TRY(
      snapshot_take(&scratch, session->mesh, &session->setup->physics, session->solver, &snapshot, error));
  return read_points(&snapshot, points, pool, table, error);
}
