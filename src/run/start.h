// The state from which a run starts.
#pragma once

#include "src/run/session.h"

// Makes the session's solver, in place of any earlier one, and starts it from the restart or the initial
// values. Collective.
AcfStatus start_solver(Session *session, AcfError *error);
