// The time loop of a session whose solver and outputs have started. It can be left between any two steps.
#pragma once

#include "src/base/files.h"
#include "src/console/progress.h"
#include "src/console/stop.h"
#include "src/run/steering.h"

typedef struct {
  double began, wall_time;   // It stops so many seconds after that time of wall_clock
  int (*interrupted)(void);  // Or when this, unless it is NULL, gives other than 0
  bool is_new;               // No restart
  bool keeps_solution;       // It leaves a restart file at its end, unless the case writes solutions
} LoopRules;

typedef struct {
  Session *session;
  const Case *setup;
  const AcfClock *clock;
  AcfClock first;  // At the start of this run
  AcfListener plugins;
  Progress progress;
  Stopper stopper;
  AcfStepReport report;
  AcfOutcome worst_warned;
  Steering steering;
  AcfStatus steered;  // Within a steady solve, whose listener cannot fail
  AcfError fault;
  LoopRules rules;
  bool may_go_back;    // Nobody has acted on the flow yet
  const char *lesson;  // Why it must
  AcfError warning;    // Why it should have, or ""
  bool is_solved;      // A steady case, for its present constants
  Path solution;       // The file of its last state, or ""
  AcfMode mode;        // Of a steady state
  int followed_modes;
} Loop;

void loop_start(Loop *loop, Session *session, LoopRules rules);

// Collective. Steps until that time or the case's end, for so many steps at most, or solves a steady case. A
// stop or a divergence ends it early. So does a `lesson`, after which the session must go back.
AcfStatus loop_advance(Loop *loop, double until, int64_t steps, AcfError *error);

bool loop_has_ended(const Loop *loop);

// It has diverged, or a steady solve has not converged.
bool loop_has_failed(const Loop *loop);

// Collective. Writes the last outputs, or a restart file if it has not ended, and the summary. `status` is
// that of the steps.
AcfStatus loop_conclude(Loop *loop, AcfStatus status, AcfError *error);
