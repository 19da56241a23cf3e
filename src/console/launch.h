// Starting and ending the ranks of a job.
#pragma once

#include <stdbool.h>

#include "acflux/error.h"

// Whether mpiexec or srun started this process as a rank other than the first. It needs no MPI.
bool launched_as_later_rank(void);

// Starts MPI, and gives a communicator for ranks_settle alone.
MPI_Comm ranks_start(void);

// Fails if another MPI's launcher has started several processes, each of which takes itself for the only one.
AcfStatus ranks_check_launcher(AcfError *error);

// Collective. As acf_agree, but ranks that wait leave their cores free.
AcfStatus ranks_agree_idly(MPI_Comm comm, AcfStatus status, AcfError *error);

// Collective. The same after work that may have failed on one rank while the others wait for it elsewhere:
// if they do not arrive within seconds, that rank prints its message and aborts the job.
AcfStatus ranks_settle(MPI_Comm verdicts, AcfStatus status, AcfError *error);
