// The part of a flow that a slice holds: a plane, some boundaries, or all of a 2D flow.
#pragma once

#include "src/output/plugin.h"

// Reads the plugin's section. Collective, once that has been found sound.
AcfStatus slice_read(Plugin *plugin, const VtuOptions **part, AcfError *error);
