#include "src/mesh/geometry/reference.h"

#include <stddef.h>

int reference_lattice(AcfShape shape, int order, Vector *points) {
  enum { SIDE = ACF_MAX_ORDER + 3 };
  double packed[3 * SIDE * SIDE * SIDE];
  const int dimensions = acf_topology(shape)->dimensions, count = acf_node_count(shape, order);
  acf_lattice_points(shape, order, packed);
  for (ptrdiff_t i = 0; i < count; i++) points[i] = vector_from(packed + i * dimensions, dimensions);
  return count;
}

Vector reference_centre(AcfShape shape) {
  const AcfTopology *topology = acf_topology(shape);
  Vector centre = {0};
  for (int v = 0; v < topology->vertex_count; v++)
    centre = vector_step(centre, 1.0 / topology->vertex_count, vector_from(topology->vertices[v], 3));
  return centre;
}

Vector face_normal(const Vector *corners, int count) {
  const Vector across = count == 2 ? (Vector){{0, 0, 1}} : vector_difference(corners[count - 1], corners[0]);
  return vector_cross(vector_difference(corners[1], corners[0]), across);
}

int reference_face_corners(AcfShape shape, int face, Vector corners[4]) {
  const AcfTopology *topology = acf_topology(shape);
  for (int j = 0; j < 4; j++)
    corners[j] = vector_from(topology->vertices[topology->face_vertices[face][j]], 3);
  return topology->face_size[face];
}

int reference_face_sign(AcfShape shape, int face) {
  Vector corners[4];
  const int count = reference_face_corners(shape, face, corners);
  const Vector outwards = vector_difference(corners[0], reference_centre(shape));
  return vector_dot(face_normal(corners, count), outwards) > 0 ? 1 : -1;
}

double reference_face_distance(AcfShape shape, int face, Vector point) {
  Vector corners[4];
  const int count = reference_face_corners(shape, face, corners);
  const Vector normal = face_normal(corners, count);
  return reference_face_sign(shape, face) * vector_dot(normal, vector_difference(point, corners[0])) /
         vector_length(normal);
}
