// The faces of a mesh's boundaries.
#pragma once

#include <stdbool.h>

#include "src/mesh/mesh.h"

// Starts as {.face = -1}.
typedef struct {
  AcfShape shape;
  int64_t element;
  int face, boundary;
} FaceCursor;

// Moves to the rank's next face on any boundary; false after the last.
bool next_boundary_face(const Mesh *mesh, FaceCursor *cursor);

typedef struct {
  double lower[3], upper[3];
} Bounds;

// Collective. The bounds of a boundary's vertices.
Bounds boundary_box(const Mesh *mesh, int boundary);
