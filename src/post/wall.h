// Pressure and friction coefficients along a wall, and where its flow separates and reattaches.
#pragma once

#include <stdio.h>

#include "src/post/section.h"

typedef struct {
  double pressure;  // Of the free stream
  double dynamic_pressure;
} FreeStream;

// Orders the section's segments into curves, and prints both tables as CSV.
AcfStatus wall_print(Section *section, const FreeStream *stream, FILE *coefficients, FILE *events,
                     AcfError *error);
