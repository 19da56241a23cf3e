// What a caller reads from a flow. All is collective, and simulation.h gives the contracts.
#pragma once

#include "acflux/simulation.h"
#include "src/plugins/outputs.h"
#include "src/solution/snapshot.h"

AcfStatus read_plugin(Outputs *outputs, const char *name, AcfPool *pool, AcfTable *table, AcfError *error);
AcfStatus read_force(Outputs *outputs, const char *boundary, double force[3], int *count, AcfError *error);
AcfStatus read_points(const Snapshot *snapshot, AcfPoints points, AcfPool *pool, AcfTable *table,
                      AcfError *error);
