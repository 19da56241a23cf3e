// Samples of the initial values, the sources and the boundary values, over the mesh and the run.
#pragma once

#include "src/case/case.h"

// Collective. Leaves the lengths in `scales` alone, and also finds the largest acceleration that a source
// gives.
AcfStatus survey_flow(const Case *setup, const Mesh *mesh, FlowScales *scales, double *acceleration,
                      AcfError *error);
