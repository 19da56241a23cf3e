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

// Collective. Moves every rank's items behind those of the first, which must have room for them all.
static inline void ranks_collect(MPI_Comm comm, void *items, size_t size, int *count) {
  MPI_Datatype type;
  MPI_Type_contiguous((int)size, MPI_BYTE, &type);
  MPI_Type_commit(&type);
  if (!is_first_rank(comm)) {
    MPI_Send(count, 1, MPI_INT, 0, 0, comm);
    MPI_Send(items, *count, type, 0, 0, comm);
    *count = 0;
  }
  for (int rank = 1, more; is_first_rank(comm) && rank < rank_count(comm); rank++, *count += more) {
    MPI_Recv(&more, 1, MPI_INT, rank, 0, comm, MPI_STATUS_IGNORE);
    MPI_Recv((char *)items + *count * size, more, type, rank, 0, comm, MPI_STATUS_IGNORE);
  }
  MPI_Type_free(&type);
}

// As acf_agree, in a form that shows an analyser that a rank which failed goes no further.
static inline AcfStatus ranks_agree(MPI_Comm comm, AcfStatus status, AcfError *error) {
  ACF_TRY(acf_agree(comm, status, error));
  return status;
}

// Collective. Makes a call on the first rank alone, and yields its status on all.
#define ON_FIRST_RANK(comm, call, error) acf_agree((comm), is_first_rank(comm) ? (call) : ACF_OK, (error))
