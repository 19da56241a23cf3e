// The state from which a new run starts. Both functions are collective.
#pragma once

#include "src/run/session.h"
#include "src/solution/snapshot.h"

// Makes the initial velocity divergence-free, with a solver of its own that is gone on return.
AcfStatus start_project(AcfPool *pool, const Session *session, Snapshot *projected, AcfError *error);

// Starts the session's solver from the initial values, with the projected velocity unless that is NULL.
AcfStatus start_solver(const Session *session, const Snapshot *projected, AcfError *error);
