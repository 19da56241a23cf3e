// The mesh and the solution or average that a command works on.
#pragma once

#include "src/solution/snapshot.h"

// Starts as {0}. Every function here is collective over all the program's ranks.
typedef struct {
  Mesh *mesh;
  const char *path;  // Of the solution
  Snapshot snapshot;
  bool double_precision;  // Of the run
  AcfPool pool;
} Inputs;

AcfStatus inputs_load_mesh(const char *path, Inputs *inputs, AcfError *error);

// Replaces any solution that was read before.
AcfStatus inputs_load_solution(const char *path, Inputs *inputs, AcfError *error);

// Fails, naming the field, unless the snapshot has the pressure and the velocity.
AcfStatus inputs_require_flow(const Inputs *inputs, AcfError *error);

void inputs_release(Inputs *inputs);

#define SCOPED_INPUTS(name) Inputs name __attribute__((cleanup(inputs_release))) = {0}
