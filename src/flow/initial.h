// The initial values of a case at the solution points.
#pragma once

#include "src/case/case.h"

// Fills values[element][variable][point] for the rank's elements of one shape, whose solution points are
// points[point][dimension]. Interpolates, or projects where [soln-ics] has a quad-deg. Not collective.
AcfStatus initial_values(const Case *setup, const Mesh *mesh, AcfShape shape, const double *points,
                         double *values, AcfError *error);
