#include "src/console/launch.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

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
    setenv("OMPI_MCA_pml", "ob1", false);
    setenv("OMPI_MCA_btl", "self", false);
  }
  int provided;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm verdicts;
  MPI_Comm_dup(MPI_COMM_WORLD, &verdicts);
  return verdicts;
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
