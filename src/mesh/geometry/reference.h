// Geometry of the reference elements, in Vectors.
#pragma once

#include "acflux/shape.h"
#include "src/base/vector.h"

// The most geometry nodes that an element has, and the most nodes of any order.
enum {
  MAX_ELEMENT_NODES =
      (ACF_MAX_GEOMETRY_ORDER + 1) * (ACF_MAX_GEOMETRY_ORDER + 1) * (ACF_MAX_GEOMETRY_ORDER + 1),
  MAX_LATTICE_NODES = (ACF_MAX_ORDER + 1) * (ACF_MAX_ORDER + 1) * (ACF_MAX_ORDER + 1)
};

// Fills the lattice of an order from 1 to ACF_MAX_ORDER + 2, and returns its size.
int reference_lattice(AcfShape shape, int order, Vector *points);

// The mean of the vertices.
Vector reference_centre(AcfShape shape);

// The normal that the right-hand rule gives the corners of a face (to the right of a line), not normalised.
Vector face_normal(const Vector *corners, int count);

// Fills the corners of a face, in the order of its cycle, and returns their number.
int reference_face_corners(AcfShape shape, int face, Vector corners[4]);

// 1 if face_normal of those corners points out of the element, else -1.
int reference_face_sign(AcfShape shape, int face);

// The distance of a point beyond the plane of a face; negative on the element's side.
double reference_face_distance(AcfShape shape, int face, Vector point);
