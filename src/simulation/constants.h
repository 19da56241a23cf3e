// Changing the numbers of [constants] while a case runs.
#pragma once

#include "src/run/session.h"

// Starts as {0}, and serves one case.
typedef struct {
  struct LiveConstant *items, *end;
  char *case_text;  // Case.complete_text, with the present values
} Constants;

AcfStatus constants_get(const Case *setup, const char *name, double *value, AcfError *error);

// Collective. See acf_simulation_set_constant.
AcfStatus constants_set(Constants *constants, Session *session, const char *name, double value,
                        AcfError *error);

void constants_release(Constants *constants);
