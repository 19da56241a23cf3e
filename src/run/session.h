// The steps from files to a solver, which run, restart, check, build and tune share. All are collective, and
// give every rank the same status unless the device fails.
#pragma once

#include <jansson.h>

#include "src/plugins/outputs.h"

// Starts as {0}; each step fills the next fields.
typedef struct {
  MPI_Comm comm;
  FILE *log;  // Standard error on the first rank, and NULL on the others
  Mesh *mesh;
  Solution *restart;  // Or NULL
  Mesh *old_mesh;     // That of the restart, if it is another
  Case *setup;
  Case projection;  // If needs_projection
  Outputs *outputs;
  AcfCensus census;
  AcfDevice *device;
  json_t *specification;
  const char *bundle, *projection_bundle;
  AcfSolver *solver;
  struct Recycling *recycling;  // With the solver, for each recycled inlet
  AcfPool pool;
} Session;

// Paths. Either the solution or the case may be NULL, unless the solution has an old mesh.
typedef struct {
  const char *mesh, *setup, *solution, *old_mesh;
  const char *const *changes;  // As in CaseSource
  const MPI_Comm *comm;        // NULL for all ranks
} SessionFiles;

// Reads and checks the input, and touches no other file.
AcfStatus session_read(Session *session, SessionFiles files, AcfError *error);

// Removes what a new run has written, and reads its case again with the lessons that it has learnt. The steps
// after session_read must then be taken again.
AcfStatus session_go_back(Session *session, AcfError *error);

// Frees the restart, once the run has taken what it needs.
void session_close_restart(Session *session);

// With a NULL back end, takes the first that has a working GPU on every rank, or else the host.
AcfStatus session_open_device(Session *session, const char *backend, AcfError *error);

// Sets the specification and the bundle, which the first rank builds if the cache lacks it. A group_threads
// of 0 takes the size of work-group that `acflux tune` kept, or else the default.
AcfStatus session_find_kernels(Session *session, const AcfTarget *target, int group_threads, AcfError *error);

// Raises the scale of speed in the case and in the solver.
AcfStatus session_follow(Session *session, double speed, AcfError *error);

// Frees whatever the steps made.
void session_close(Session *session);
