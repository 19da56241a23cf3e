// How much larger each element is than its neighbours. A face's viscous flux may come wholly from the smaller
// side, and is then as stiff as that side makes it.
#pragma once

#include "acflux/partition.h"
#include "acflux/pool.h"

typedef struct {
  double *ratios[ACF_SHAPE_COUNT];  // [element][face]: its volume over the neighbour's, or 1 if that is less
} AcfGrading;

// Collective and agreed.
AcfStatus acf_grading_create(AcfPool *pool, const AcfPartition *partition, AcfGrading *grading,
                             AcfError *error);
