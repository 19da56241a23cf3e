// A reference element as VTK cells.
#pragma once

#include <stdbool.h>

#include "acflux/pool.h"
#include "acflux/shape.h"

// The shapes of AcfShape, and the line that bounds a 2D element.
enum { CELL_LINE = ACF_SHAPE_COUNT };

// VTK's number for it.
enum { CELL_TYPE_TRIANGLE = 5 };

typedef struct {
  int type;  // VTK's
  int point_count, cell_count, cell_size;
  double (*points)[3];  // Reference coordinates
  int *connectivity;    // [cell][cell_size]
} Cells;

// One Lagrange cell of an order or, if `linear`, that many linear cells along each edge. VTK has no Lagrange
// pyramid, so a pyramid is a hexahedron whose top has shrunk to a point; that holds its space exactly.
AcfStatus cells_create(AcfPool *pool, int shape, int order, bool linear, Cells *cells, AcfError *error);
