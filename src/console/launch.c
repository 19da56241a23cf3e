#include "src/console/launch.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "acflux/device.h"
#include "src/base/ranks.h"

enum { PATIENCE_SECONDS = 5 };

static const char *launcher_rank(void) {
  const char *const names[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"};
  for (int i = 0; i < 3; i++)
    if (getenv(names[i])) return getenv(names[i]);
  return NULL;
}

bool launched_as_later_rank(void) {
  const char *rank = launcher_rank();
  return rank && strcmp(rank, "0") != 0;
}

MPI_Comm ranks_start(void) {
  // A lone process needs no daemon and no search for networks, which take most of a second in Open MPI.
  if (!launcher_rank() && !getenv("SLURM_STEP_ID")) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", false);
    // Lone processes would all share one session folder, and each removes it as it ends.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", false);
    setenv("OMPI_MCA_sharedfp", "^sm", false);  // It complains without that folder
    setenv("OMPI_MCA_pml", "ob1", false);
    setenv("OMPI_MCA_btl", "self", false);
    // Nor a survey of its devices, for which hwloc's plugins load every OpenCL driver.
    setenv("HWLOC_PLUGINS_PATH", "", false);
  }
  int provided;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
  acf_share_cores(MPI_COMM_WORLD);
  MPI_Comm verdicts;
  MPI_Comm_dup(MPI_COMM_WORLD, &verdicts);
  return verdicts;
}

AcfStatus ranks_check_launcher(AcfError *error) {
  // A launcher's own variable comes before that of the batch system around it.
  const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE",
                               "SLURM_STEP_NUM_TASKS", NULL};
  const char *const *name = names;
  while (*name && !getenv(*name)) name++;
  const char *size = *name ? getenv(*name) : NULL;
  if (!size || strtol(size, NULL, 10) <= 1 || rank_count(MPI_COMM_WORLD) > 1) return ACF_OK;
  char library[MPI_MAX_LIBRARY_VERSION_STRING];
  int length;
  MPI_Get_library_version(library, &length);
  return ACF_FAIL(
      error, ACF_BAD_INPUT,
      "%s copies were started (%s), but they do not know of each other and would overwrite each other's "
      "output. Start acflux with the mpiexec of its own MPI (%.*s), or give srun an --mpi that this "
      "supports. For separate runs, unset %s",
      size, *name, (int)strcspn(library, ",\n"), library, *name);
}

static bool all_arrive(MPI_Comm comm, double patience) {
  MPI_Request barrier;
  MPI_Ibarrier(comm, &barrier);
  const double start = MPI_Wtime();
  for (;;) {
    int done;
    MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
    if (done || MPI_Wtime() - start > patience) return done;
    nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
  }
}

AcfStatus ranks_agree_idly(MPI_Comm comm, AcfStatus status, AcfError *error) {
  all_arrive(comm, INFINITY);
  return acf_agree(comm, status, error);
}

AcfStatus ranks_settle(MPI_Comm verdicts, AcfStatus status, AcfError *error) {
  if (!all_arrive(verdicts, status == ACF_OK ? INFINITY : PATIENCE_SECONDS)) {
    fprintf(stderr, "acflux: rank %d: %s\n", rank_in(verdicts), error->message);
    MPI_Abort(MPI_COMM_WORLD, (int)status);
  }
  return acf_agree(verdicts, status, error);
}
