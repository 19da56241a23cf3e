// Force and moment coefficients from a file of the fluidforce plugin.
#pragma once

#include <stdio.h>

#include "src/post/signal.h"

// The scales of the free stream and the body.
typedef struct {
  double velocity, density, length;
  double span;   // NAN if none was given; a 2D force is per unit span
  double angle;  // Of the free stream from x towards y, in degrees
} Scales;

// Drag and lift, then the side force in 3D and the moment about z if the file has them.
typedef struct {
  int count;
  const char *names[4];
  Signal signals[4];
} Coefficients;

AcfStatus coefficients_compute(AcfPool *pool, const Table *forces, const Selection *selection,
                               const Scales *scales, Coefficients *coefficients, AcfError *error);

// As CSV: a row a coefficient with its statistics and Strouhal number, or a row a time.
AcfStatus coefficients_print_summary(const Coefficients *coefficients, const Scales *scales, FILE *stream,
                                     AcfError *error);
void coefficients_print_series(const Coefficients *coefficients, FILE *stream);
