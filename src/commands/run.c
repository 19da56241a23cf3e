// acflux run and acflux restart.
#include "acflux/simulation.h"
#include "src/base/files.h"
#include "src/base/ranks.h"
#include "src/commands/command.h"
#include "src/console/launch.h"
#include "src/console/stop.h"

static AcfStatus list_files(const AcfSimulation *simulation, const char *path, AcfError *error) {
  SCOPED_NEW_FILE(file);
  ACF_TRY(new_file_open(path, &file, error));
  fputs(acf_simulation_files(simulation), file.stream);
  return new_file_commit(&file, error);
}

static AcfStatus simulate(const Arguments *arguments, AcfSimulationInput input, AcfError *error) {
  const char *limit = option_text(arguments, "wall-time"), *list = option_text(arguments, "results");
  ACF_TRY(backend_option(arguments, &input.backend, error));
  if (limit && parse_duration(limit, &input.wall_time, error) != ACF_OK)
    return ACF_FAIL(error, ACF_BAD_INPUT, "--wall-time: %s", error->message);
  input.changes = arguments->repeated;
  input.catches_signals = true;
  input.keeps_solution = list != NULL;
  AcfSimulation *simulation;
  AcfStatus status = acf_simulation_create(MPI_COMM_WORLD, &input, &simulation, error);
  if (status == ACF_OK) status = acf_simulation_run(simulation, error);
  // A run's own failure matters more than that of its list.
  AcfError fault;
  if (list && simulation && is_first_rank(MPI_COMM_WORLD) && list_files(simulation, list, &fault) != ACF_OK &&
      status == ACF_OK)
    status = ACF_FAIL(error, ACF_FAILED, "%s", fault.message);
  status = ranks_settle(arguments->verdicts, status, error);  // Closing is collective
  acf_simulation_destroy(simulation);
  return status;
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  return simulate(arguments,
                  (AcfSimulationInput){.mesh = arguments->operands[0], .case_file = arguments->operands[1]},
                  error);
}

static AcfStatus restart(const Arguments *arguments, AcfError *error) {
  const AcfSimulationInput input = {.mesh = arguments->operands[0],
                                    .case_file = arguments->operand_count > 2 ? arguments->operands[2] : NULL,
                                    .restart = arguments->operands[1],
                                    .restart_mesh = option_text(arguments, "from-mesh")};
  return simulate(arguments, input, error);
}

#define RESULTS_OPTION \
  { "results", 0, "FILE", "Keep the last solution, and list it in FILE with the summary and the tables" }

#define WALL_TIME_OPTION \
  { "wall-time", 0, "TIME", "Write a restart file and stop within this time: 3600, 90m, 1.5h or 01:30:00" }

const Command run_command = {
    .name = "run",
    .operands = "MESH CASE.ini",
    .summary = "Run a case",
    .description =
        "MESH is a Gmsh file or an imported mesh. Kernels that the cache lacks are generated and compiled "
        "first. For several ranks, start it with \"mpiexec -n N\". SIGTERM, SIGINT and SIGUSR1 write "
        "CASE-restart.h5 and stop the run. It ends with a table of its errors, y+ and balances, which "
        "CASE-summary.json repeats.",
    .options = {SET_OPTION, BACKEND_OPTION, WALL_TIME_OPTION, RESULTS_OPTION},
    .uses_mpi = true,
    .run = run,
};

const Command restart_command = {
    .name = "restart",
    .operands = "MESH SOLUTION [CASE.ini]",
    .summary = "Continue a run from a solution file",
    .description =
        "The number of ranks and the back end may differ from before. Without CASE.ini the run keeps the "
        "case that the solution holds. A new case may change the end time, the order, the system or the "
        "precision. MESH and SOLUTION may be PyFR's .pyfrm and .pyfrs.",
    .options = {SET_OPTION,
                BACKEND_OPTION,
                WALL_TIME_OPTION,
                RESULTS_OPTION,
                {"from-mesh", 0, "OLD_MESH",
                 "SOLUTION is on this mesh; interpolate it onto MESH, also from 2D to 3D"}},
    .uses_mpi = true,
    .run = restart,
};
