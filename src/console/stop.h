// Ending a run early, on a signal or at a limit of wall time.
#pragma once

#include "acflux/error.h"

// Seconds on a clock that only moves forward.
double wall_clock(void);

// Reads SECONDS, a number with s, m, h or d, or [DAYS-]HOURS:MINUTES:SECONDS.
AcfStatus parse_duration(const char *text, double *seconds, AcfError *error);

typedef enum { STOP_NONE, STOP_WALL_TIME, STOP_SIGNAL } StopReason;

typedef struct {
  MPI_Comm comm;
  double deadline;  // On wall_clock
  double last_poll, longest_gap;
  int offered, agreed;  // The buffers of the vote under way
  MPI_Request vote;
  StopReason reason;
} Stopper;

// From now on SIGTERM, SIGINT and SIGUSR1 ask for a stop; a second SIGINT kills.
void catch_stop_signals(void);

// Collective. The run should have ended `limit` seconds after `start`.
void stopper_start(Stopper *stopper, MPI_Comm comm, double start, double limit);

// Collective, once a step. All ranks get the same answer. It collects the vote that the last call began, so
// no rank waits for another.
StopReason stopper_poll(Stopper *stopper);

// Collective.
void stopper_finish(Stopper *stopper);
