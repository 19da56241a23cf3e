// Status codes and messages. A function that can fail returns an AcfStatus and fills its last argument.
#ifndef ACFLUX_ERROR_H
#define ACFLUX_ERROR_H

#include <mpi.h>

// The values are the program's exit statuses. The last is of a finished run that failed a check.
typedef enum { ACF_OK = 0, ACF_FAILED = 1, ACF_BAD_INPUT = 2, ACF_INACCURATE = 3 } AcfStatus;

typedef struct {
  char message[2048];
} AcfError;

// Sets the message, which has no trailing newline.
void acf_error_set(AcfError *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Puts text, such as a file and line, in front of the message.
void acf_error_prefix(AcfError *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Collective. Gives every rank the status and message of the lowest rank that failed, or ACF_OK.
AcfStatus acf_agree(MPI_Comm comm, AcfStatus status, AcfError *error);

// Sets the message and yields the status: return ACF_FAIL(error, ACF_BAD_INPUT, "...", ...);
#define ACF_FAIL(error, status, ...) (acf_error_set((error), __VA_ARGS__), (status))

// Returns from the calling function when the call fails.
#define ACF_TRY(call)                              \
  do {                                             \
    const AcfStatus acf_status_ = (call);          \
    if (acf_status_ != ACF_OK) return acf_status_; \
  } while (0)

#endif
