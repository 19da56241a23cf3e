// Small helpers for code that all ranks run and one rank writes for.
#pragma once

#include <stdbool.h>

#include "acflux/error.h"

static inline int rank_in(MPI_Comm comm) {
  int rank;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

static inline int rank_count(MPI_Comm comm) {
  int count;
  MPI_Comm_size(comm, &count);
  return count;
}

static inline bool is_first_rank(MPI_Comm comm) {
  return rank_in(comm) == 0;
}

// Collective. Leaves the sums over all ranks in `values`.
static inline void sum_over_ranks(MPI_Comm comm, double *values, int count) {
  MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, comm);
}

// As acf_agree, in a form that shows an analyser that a rank which failed goes no further.
static inline AcfStatus ranks_agree(MPI_Comm comm, AcfStatus status, AcfError *error) {
  ACF_TRY(acf_agree(comm, status, error));
  return status;
}

// Collective. Makes a call on the first rank alone, and yields its status on all.
#define ON_FIRST_RANK(comm, call, error) acf_agree((comm), is_first_rank(comm) ? (call) : ACF_OK, (error))
