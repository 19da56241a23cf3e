#include "src/mesh/boundary_faces.h"

#include <math.h>

bool next_boundary_face(const Mesh *mesh, FaceCursor *cursor) {
  for (; cursor->shape < ACF_SHAPE_COUNT; cursor->shape++, cursor->element = 0) {
    const AcfElements *elements = &mesh->partition.elements[cursor->shape];
    const int faces = acf_topology(cursor->shape)->face_count;
    for (; cursor->element < elements->count; cursor->element++, cursor->face = -1)
      while (++cursor->face < faces) {
        cursor->boundary = elements->links[cursor->element * faces + cursor->face].boundary;
        if (cursor->boundary >= 0) return true;
      }
  }
  return false;
}

Bounds boundary_box(const Mesh *mesh, int boundary) {
  const int dimensions = mesh->partition.dimensions;
  Bounds box = {{0}, {0}};
  for (int j = 0; j < dimensions; j++) {
    box.lower[j] = INFINITY;
    box.upper[j] = -INFINITY;
  }
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) {
    if (at.boundary != boundary) continue;
    const AcfElements *elements = &mesh->partition.elements[at.shape];
    const AcfTopology *topology = acf_topology(at.shape);
    const int64_t first = at.element * acf_node_count(at.shape, elements->geometry_order);
    for (int k = 0; k < topology->face_size[at.face]; k++) {
      const int node =
          acf_vertex_node(at.shape, elements->geometry_order, topology->face_vertices[at.face][k]);
      for (int j = 0; j < dimensions; j++) {
        box.lower[j] = fmin(box.lower[j], elements->nodes[(first + node) * dimensions + j]);
        box.upper[j] = fmax(box.upper[j], elements->nodes[(first + node) * dimensions + j]);
      }
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, box.lower, 3, MPI_DOUBLE, MPI_MIN, mesh->partition.comm);
  MPI_Allreduce(MPI_IN_PLACE, box.upper, 3, MPI_DOUBLE, MPI_MAX, mesh->partition.comm);
  return box;
}
