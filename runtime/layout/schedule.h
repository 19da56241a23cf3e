// The order in which the host takes the blocks through the passes of a stage.
//
// A block's second pass follows soon after the first pass of all its neighbours, when its data is still in
// cache. Halos travel during EARLY and LATE.
#pragma once

#include "runtime/backends/backend.h"
#include "runtime/layout/layout.h"

typedef enum {
  ACF_SEGMENT_EARLY,  // The first pass of interior blocks, while traces travel
  ACF_SEGMENT_HALO,   // The first pass of the blocks that touch other ranks
  ACF_SEGMENT_LATE,   // The first pass of the remaining blocks, while viscous fluxes travel
  ACF_SEGMENT_REST,   // The second pass of the blocks that touch other ranks
  ACF_SEGMENT_COUNT
} AcfSegment;

// A task's launch is 2*group + pass, and its item is the block.
typedef struct {
  AcfTaskList segments[ACF_SEGMENT_COUNT];
} AcfSchedule;

// For the stage of this number in a paired scheme, or with 0 for any stage that all blocks take.
AcfStatus acf_schedule_create(AcfPool *pool, const AcfLayout *layout, int stage, int passes,
                              AcfSchedule *schedule, AcfError *error);
