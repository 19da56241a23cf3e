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

// Reads avg-*, fun-avg-* and std-mode. With no avg-*, it takes the primitive variables and the products of
// the velocities.
AcfStatus averages_read(Plugin *plugin, Averages *averages, AcfError *error);

// Collective. The fields, from the sums that `observer` has gathered over a duration.
AcfStatus averages_take(Plugin *plugin, const Averages *averages, int observer, double duration,
                        AcfPool *pool, Snapshot *snapshot, AcfError *error);
