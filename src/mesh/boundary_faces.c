#include "src/mesh/boundary_faces.h"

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

Box boundary_box(const Mesh *mesh, int boundary) {
  Box box = box_empty();
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) {
    if (at.boundary != boundary) continue;
    const int order = mesh->partition.elements[at.shape].geometry_order,
              *vertices = acf_topology(at.shape)->face_vertices[at.face];
    for (int k = 0; k < face_vertex_count(&at); k++)
      box_include(&box, mesh_node(mesh, at.shape, at.element, acf_vertex_node(at.shape, order, vertices[k])));
  }
  MPI_Allreduce(MPI_IN_PLACE, box.lower.x, 3, MPI_DOUBLE, MPI_MIN, mesh->partition.comm);
  MPI_Allreduce(MPI_IN_PLACE, box.upper.x, 3, MPI_DOUBLE, MPI_MAX, mesh->partition.comm);
  return box;
}
