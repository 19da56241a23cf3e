// A snapshot as a VTK unstructured grid.
#pragma once

#include "src/solution/snapshot.h"

enum { VTU_MAX_ORDER = 16 };

typedef struct {
  int order;     // Of the cells; 0 for the higher of the solution's and the geometry's
  bool linear;   // Divide each element into linear cells, `order` along an edge
  bool derived;  // Add what follows from the velocity gradient
  bool double_precision;
  bool back_up;        // Keep an earlier file of the same name
  int boundary_count;  // With any boundaries, write their faces in place of the elements
  const int *boundaries;
} VtuOptions;

// Collective. Writes one file, whatever the number of ranks.
AcfStatus vtu_write(const Snapshot *snapshot, const VtuOptions *options, const char *path, AcfError *error);
