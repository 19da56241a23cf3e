// Sequences that are recorded once and replayed: graphs of kernels, with the host's actions between them.
#pragma once

#include "runtime/core/solver_internals.h"

// Runs a sequence that only launches kernels and calls acf_between_launches, and that is the same whenever
// `key` is. Where the back end can, it is recorded once and replayed.
typedef AcfStatus AcfSequence(AcfSolver *solver, uint64_t key, AcfError *error);
AcfStatus acf_run_recorded(AcfSolver *solver, AcfSequence *sequence, uint64_t key, AcfError *error);

// Takes an action now, or during a recording at this place in every replay. The subject must last as long as
// the solver.
typedef AcfStatus AcfAction(AcfSolver *solver, void *subject, AcfError *error);
AcfStatus acf_between_launches(AcfSolver *solver, AcfAction *action, void *subject, AcfError *error);

// During a recording, opens a graph unless one is open. So no graph is empty.
AcfStatus acf_before_launch(AcfSolver *solver, AcfError *error);
