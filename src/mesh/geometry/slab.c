#include "src/mesh/geometry/slab.h"

#include <stdbool.h>

// Over the thickness, and over the coordinates, which may have been printed to six digits.
static const double LEVEL_TOLERANCE = 1e-3, ROUNDING = 2e-5;

static bool spans(Box bounds, int axis, Vector foot, const Vector *vertices, int count) {
  const double level = LEVEL_TOLERANCE * (bounds.upper.x[axis] - bounds.lower.x[axis]);
  if (foot.x[axis] - bounds.lower.x[axis] > level) return false;
  for (int v = 0; v < count; v++) {
    Vector lean = vector_difference(vertices[v], foot);
    lean.x[axis] = 0;
    if (bounds.upper.x[axis] - vertices[v].x[axis] <= level &&
        vector_length(lean) <= ROUNDING * box_magnitude(bounds))
      return true;
  }
  return false;
}

int slab_lower_face(Box bounds, int axis, AcfShape shape, const Vector *vertices) {
  if (shape != ACF_HEX && shape != ACF_PRISM) return -1;
  const AcfTopology *topology = acf_topology(shape);
  for (int face = 0; face < topology->face_count; face++) {
    bool sweeps = 2 * topology->face_size[face] == topology->vertex_count;
    for (int j = 0; sweeps && j < topology->face_size[face]; j++)
      sweeps =
          spans(bounds, axis, vertices[topology->face_vertices[face][j]], vertices, topology->vertex_count);
    if (sweeps) return face;
  }
  return -1;
}
