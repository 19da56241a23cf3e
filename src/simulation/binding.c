// MPI, for callers that lack its header.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "acflux/device.h"
#include "acflux/simulation.h"
#include "src/base/ranks.h"
#include "src/console/launch.h"

// The variables that start a lone process would make the host's own mpiexec fail. New ones come last. Open
// MPI reads one of them only when it first opens a file, and that does no harm.
static void forget_variables(size_t kept) {
  while (environ && environ[kept]) {
    char name[256];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(environ[kept], "="), environ[kept]);
    if (!strcmp(name, "OMPI_MCA_sharedfp") || !getenv(name) || unsetenv(name) != 0) kept++;
  }
}

void acf_binding_start(bool *started) {
  int is_running;
  MPI_Initialized(&is_running);
  *started = !is_running;
  if (is_running) return;
  size_t count = 0;
  while (environ && environ[count]) count++;
  setenv("OMPI_MCA_opal_signal", "", false);  // The host keeps its handlers of faults
  MPI_Comm verdicts = ranks_start();
  MPI_Comm_free(&verdicts);
  if (rank_count(MPI_COMM_WORLD) == 1) forget_variables(count);
}

void acf_binding_stop(void) {
  int is_over;
  MPI_Finalized(&is_over);
  if (!is_over) MPI_Finalize();
}

AcfStatus acf_binding_create(const MPI_Fint *comm, const AcfSimulationInput *input,
                             AcfSimulation **simulation, AcfError *error) {
  *simulation = NULL;
  ACF_TRY(ranks_check_launcher(error));
  MPI_Comm ranks = comm ? MPI_Comm_f2c(*comm) : MPI_COMM_WORLD;
  if (ranks == MPI_COMM_NULL) return ACF_FAIL(error, ACF_BAD_INPUT, "this rank is not in the communicator");
  acf_share_cores(ranks);
  return acf_simulation_create(ranks, input, simulation, error);
}
