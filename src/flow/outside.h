// The fluid beyond the open boundaries, which docs/boundaries.md describes.
#pragma once

#include "src/case/case.h"

// Collective. Gives a value to each scalar that has no condition at such a boundary. To a pressure that is
// given as a mere level, it adds the weight of that fluid and the gradient that accelerates its stream.
AcfStatus complete_openings(Case *setup, AcfError *error);
