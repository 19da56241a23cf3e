// A slab is a 3D mesh that is one cell thick along an axis.
#pragma once

#include "acflux/shape.h"
#include "src/base/vector.h"

// The face that sweeps out an element from the lower to the upper side of the bounds, or -1 if none does.
int slab_lower_face(Box bounds, int axis, AcfShape shape, const Vector *vertices);

// The slab's axis that becomes x, y or z of its plane. The first two keep their order.
static inline int slab_plane_axis(int thin_axis, int d) {
  return d == 2 ? thin_axis : d + (d >= thin_axis);
}
