// The faces of a mesh's boundaries.
#pragma once

#include "src/mesh/mesh.h"

// Starts as {.face = -1}.
typedef struct {
  AcfShape shape;
  int64_t element;
  int face, boundary;
} FaceCursor;

// Moves to the rank's next face on any boundary; false after the last.
bool next_boundary_face(const Mesh *mesh, FaceCursor *cursor);

// 2, 3 or 4.
static inline int face_vertex_count(const FaceCursor *face) {
  return acf_topology(face->shape)->face_size[face->face];
}

// Collective. The bounds of a boundary's vertices.
Box boundary_box(const Mesh *mesh, int boundary);
