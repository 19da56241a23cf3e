// Reading what a tavg section averages, and taking its fields.
#pragma once

#include "src/output/plugin.h"
#include "src/output/sums.h"

// Reads avg-*, fun-avg-*, std-mode and budget. With no avg-*, it takes the primitive variables, the products
// of the velocities, those of each scalar with them and itself, and a viscosity that varies.
AcfStatus averages_read(Plugin *plugin, Averages *averages, AcfError *error);

// Collective. The fields, from the sums that `observer` has gathered over a duration.
AcfStatus averages_take(Plugin *plugin, const Averages *averages, int observer, double duration,
                        AcfPool *pool, Snapshot *snapshot, AcfError *error);
