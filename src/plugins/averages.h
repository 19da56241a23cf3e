// What a tavg section averages, and the fields that it makes of the sums.
#pragma once

#include "src/output/plugin.h"

typedef struct {
  int sum_count;
  const Expression **integrands;  // Summed over time on the device
  int field_count;
  const char **names;
  const ExpressionProgram *fields;  // From the means of the integrands
  const char *identity;             // Changes when the sums change their meaning
} Averages;

// Reads avg-*, fun-avg-*, std-mode and budget. With no avg-*, it takes the primitive variables, the products
// of the velocities, those of each scalar with them and itself, and a viscosity that varies.
AcfStatus averages_read(Plugin *plugin, Averages *averages, AcfError *error);

enum { BUDGET_SUMS = 40, BUDGET_FIELDS = 10 };

// budget.c: adds at most so many sums and fields.
AcfStatus budget_add(AcfPool *pool, const Physics *physics, Averages *averages, const Expression **fields,
                     AcfError *error);

// Collective. The fields, from the sums that `observer` has gathered over a duration.
AcfStatus averages_take(Plugin *plugin, const Averages *averages, int observer, double duration,
                        AcfPool *pool, Snapshot *snapshot, AcfError *error);
