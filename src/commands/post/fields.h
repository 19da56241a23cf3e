// The report's pictures of a flow.
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "acflux/error.h"

// Whether a file is a solution of a 2D flow, and if so its time.
bool fields_are_flat(const char *path, double *time);

// Prints those of such a solution, of a .vtu file or of the last file of a .pvd series.
AcfStatus fields_print(const char *path, FILE *stream, AcfError *error);
