// What a run or a check says about its input. Each prints nothing to a NULL stream.
#pragma once

#include <stdio.h>

#include "src/case/case.h"

// Prints "Label:    text".
void describe(FILE *stream, const char *label, const char *format, ...) __attribute__((format(printf, 3, 4)));

// A note that a mesh could be imported as 2D, unless the axis is -1.
void describe_thinness(FILE *stream, const char *path, int thin_axis);

// The mesh, the equations, the scales of the flow and the derived settings. Adds to the case's notes the
// walls that are curved but have straight faces.
void describe_input(FILE *stream, const Case *setup, const Mesh *mesh, const AcfCensus *census);
