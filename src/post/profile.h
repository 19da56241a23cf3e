// Mean flow and turbulence statistics along a straight line.
#pragma once

#include <stdio.h>

#include "src/post/inputs.h"

typedef struct {
  double from[3], to[3];
  int point_count;
  int span_count;  // Stations along z to average over, or 0 to stay on the line
  bool skip_outside;
  int column_count;  // 0 for every column that the kind of file should give
  const char *const *columns;
} ProfileRequest;

// Collective. Prints CSV to `stream`, which is NULL on all ranks but one.
AcfStatus profile_print(const Inputs *inputs, const ProfileRequest *request, FILE *stream, AcfError *error);
