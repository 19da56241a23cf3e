// What a run measures in order to steer itself: the flow through each outlet, and the largest speed. Every
// function is collective.
#pragma once

#include "src/output/patch.h"
#include "src/run/session.h"

typedef struct {
  Session *session;
  Patch *outlets;  // By boundary; set for those that have measures
} Steering;

AcfStatus steering_start(Session *session, Steering *steering, AcfError *error);

// Gives the outlets their measures of the present solution.
AcfStatus steering_update_outlets(Steering *steering, AcfError *error);

// Raises the scale of speed if the flow has outgrown it. *raised says so.
AcfStatus steering_follow(Steering *steering, bool *raised, AcfError *error);
