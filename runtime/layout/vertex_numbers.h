// Numbers the vertices of the mesh over all ranks, from the links alone. Periodic images are one vertex.
#pragma once

#include "runtime/layout/layout.h"

// A corner is a vertex of one of the rank's elements. They run through shapes, elements and vertices.
typedef struct {
  int first[ACF_SHAPE_COUNT + 1];  // By shape; the last is their count
  int64_t *numbers;                // By corner: its vertex, or -1 if that is held
  int64_t before;                  // The corners of lower ranks
  int64_t own_first, own_count;    // The numbers of the vertices that this rank owns
} AcfCorners;

// Collective. With `hold_one`, one vertex gets no number.
AcfStatus acf_corners_number(AcfPool *pool, const AcfLayout *layout, MPI_Comm comm, bool hold_one,
                             AcfCorners *corners, AcfError *error);
