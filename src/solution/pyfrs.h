// The solutions and time averages of PyFR 2 and 3. The functions are collective.
#pragma once

#include "src/solution/stored.h"

// Opens the file, and fills all but `mesh`, which it must belong to.
AcfStatus pyfrs_read_header(Solution *solution, const char *path, AcfError *error);

// Fills values[element][Solution.count][point] for the rank's elements.
AcfStatus pyfrs_read_values(const Solution *solution, AcfShape shape, double *values, AcfError *error);
