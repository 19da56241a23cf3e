// On a modelled wall the elements hold the flow beyond the sublayer, and not that at the wall.
#pragma once

#include "src/gauges/gauges.h"
#include "src/output/plugin.h"

// Collective. As gauges_read, but those on such a wall get the values and the gradients of the wall itself.
AcfStatus outputs_read_gauges(Outputs *outputs, Gauges *gauges, AcfError *error);
