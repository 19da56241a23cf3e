// The least and the greatest value that a case gives each scalar.
#pragma once

#include "src/flow/survey/rhythm.h"

AcfRange range_union(AcfRange first, AcfRange second);

// Collective. Fills the scalars' `initial` and `given` ranges. They hold the peaks between the solution
// points and between the steps, which bounds from samples alone would cut off.
AcfStatus survey_ranges(Case *setup, const Moments *moments, AcfError *error);
