// The solution points that a file of PyFR 2 only names.
#pragma once

#include "acflux/error.h"
#include "acflux/shape.h"

// Fills points[point][dimension]. Any but Gauss's on quads and hexes come from the tables of an installed
// PyFR.
AcfStatus pyfr_points(AcfShape shape, int order, const char *rule, double *points, AcfError *error);
