#include "acflux/error.h"

#include <stdarg.h>
#include <stdio.h>

void acf_error_set(AcfError *error, const char *format, ...) {
  AcfError fresh;  // An argument may be the old message.
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
  va_end(arguments);
  *error = fresh;
}

void acf_error_prefix(AcfError *error, const char *format, ...) {
  AcfError prefix;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(prefix.message, sizeof prefix.message, format, arguments);
  va_end(arguments);
  acf_error_set(error, "%s%s", prefix.message, error->message);
}

AcfStatus acf_agree(MPI_Comm comm, AcfStatus status, AcfError *error) {
  int rank, size;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  int first = status == ACF_OK ? size : rank;
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
  if (first == size) return status;
  int code = (int)status;
  MPI_Bcast(&code, 1, MPI_INT, first, comm);
  MPI_Bcast(error->message, sizeof error->message, MPI_CHAR, first, comm);
  return (AcfStatus)code;
}
